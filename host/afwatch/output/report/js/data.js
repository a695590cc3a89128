// Unpacks what packing.py wrote, and looks things up in it by time.

async function inflate(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack(text) {
  const bytes = await inflate(text);
  const count = (bytes.length - 1) / bytes[0];
  const values = new Float64Array(count);
  for (let plane = 0, weight = 1; plane < bytes[0]; plane++, weight *= 256) {
    for (let i = 0, at = 1 + plane * count; i < count; i++) values[i] += weight * bytes[at + i];
  }
  return values;
}

async function unpackTimes(text) {
  let total = 0;
  return (await unpack(text)).map((step) => (total += step) / 1000);
}

async function unpackSteps(text, scale) {
  let level = 0;
  return (await unpack(text)).map((code) => (code ? scale((level += code % 2 ? (code - 1) / 2 : -code / 2)) : NaN));
}

// How many of the rising values are not over this one.
function countUpTo(values, value) {
  let low = 0;
  for (let high = values.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Recording {
  static async open(text) {
    const own = Object.assign(new Recording(), JSON.parse(text));
    const { windows, reference } = own;
    [own.beats, windows.start, windows.end, windows.kind, windows.score] = await Promise.all([
      unpackTimes(own.beats),
      unpackTimes(windows.start),
      unpackTimes(windows.end),
      unpack(windows.kind),
      unpackSteps(windows.score, (level) => level / 100),
    ]);
    own.movement &&= await unpackSteps(own.movement, (level) => (level / 4) ** 2);
    if (reference) reference.premature = await unpackTimes(reference.premature);
    own.pieces.sort((a, b) => a.start - b.start);
    own.hasScores = windows.score.some(Number.isFinite);
    own.findRuns();
    return own;
  }

  // Verdicts as [start, end, label, reason], with like neighbours joined.
  findRuns() {
    const { start, end, kind, kinds } = this.windows;
    this.verdicts = [];
    this.unreadable = []; // Where each such stretch begins, whatever its reasons.
    for (let i = 0; i < start.length; i++) {
      const follows = i > 0 && end[i - 1] === start[i];
      if (follows && kind[i] === kind[i - 1]) this.verdicts.at(-1)[1] = end[i];
      else this.verdicts.push([start[i], end[i], ...kinds[kind[i]]]);
      const lost = (at) => kinds[kind[at]][0] === "unreadable";
      if (lost(i) && !(follows && lost(i - 1))) this.unreadable.push(start[i]);
    }
  }

  windowAt(time) {
    const { start, end, kind, kinds, score } = this.windows;
    const i = countUpTo(start, time) - 1;
    if (i < 0 || time > end[i]) return null;
    return { label: kinds[kind[i]][0], reason: kinds[kind[i]][1], score: score[i] };
  }

  piecesBetween(from, to) {
    return this.pieces.filter((piece) => piece.end > from && piece.start < to);
  }

  // That time if the page holds its signal, and otherwise the middle of the nearest piece.
  nearestSignal(time) {
    const piece = nearest(this.pieces, time);
    return !piece || (piece.start <= time && time <= piece.end) ? time : (piece.start + piece.end) / 2;
  }

  async signalBetween(from, to) {
    const wanted = this.piecesBetween(from, to);
    const unpacking = new Map();
    for (const piece of wanted) {
      const channels = () => piece.channels.map(([low, step, text]) => unpackSteps(text, (level) => low + step * level));
      unpacking.set(piece, this.unpacked?.get(piece) ?? Promise.all(channels()));
    }
    this.unpacked = unpacking; // The next view will share most of them.
    return Promise.all(wanted.map(async (piece) => ({ ...piece, waves: await unpacking.get(piece) })));
  }
}

function nearest(spans, time) {
  const distance = (span) => Math.max(span.start - time, time - span.end);
  return spans.reduce((best, span) => (distance(span) < distance(best) ? span : best), spans[0]);
}
