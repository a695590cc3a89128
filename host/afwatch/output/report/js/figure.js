// Lays one view out in rows, as the layers that plot.js draws.

const SIGNAL_SECONDS = 600; // A longer view shows no signal.
const SQUARE_SECONDS = 0.2;
const MILLIVOLTS = [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 50, 1000]; // That a large square may be.
const MOST_POINTS = 2000; // Of intervals, scores or movement.
const [INK, SOFT, BLUE, FAINT] = ["#1d242b", "#5b6670", "#1f5fa8", "#e4e4e4"];

const colourOf = (label) =>
  getComputedStyle(document.body).getPropertyValue(`--${label === "unusable" ? "unreadable" : label}`).trim();
const count = (length, make) => Array.from({ length }, (_, i) => make(i));

class Figure {
  // ``view`` has from, to, cursor and selection. ``pieces`` is the unpacked signal.
  constructor(recording, view, marks, pieces, width) {
    const { from, to, cursor, selection } = view;
    Object.assign(this, { recording, pieces, width, from, to, length: to - from, height: 0, scale: "" });
    Object.assign(this, { boxes: [], rules: [], lines: [], dots: [], words: [], titles: [] });
    this.times = ticks(recording.origin, from, to, width / 80);
    this.beats = [from, to].map((time) => countUpTo(recording.beats, time));
    this.addBand("Verdict", recording.verdicts);
    if (recording.board?.length) this.addBand("Board", recording.board);
    if (recording.reference) this.addBand("Reference", recording.reference.spans);
    if (recording.files.length) this.addBand("Marks", marks);
    if (recording.channels) this.addSignal();
    else if (recording.signal === "beats") this.addBeats(this.addRow("Beats", 24) + 12);
    if (recording.beats.length) this.addIntervals();
    if (recording.hasScores) this.addScores();
    if (recording.movement) this.addMovement();
    const [left, right] = selection ?? [from, from];
    this.boxes.unshift({ left, right, top: 0, bottom: this.height, fill_color: "#fbefc4" });
    this.rules.push({ x0: cursor, x1: cursor, y0: 0, y1: this.height, line_color: BLUE });
  }

  // Returns where its top is.
  addRow(title, height) {
    const top = this.height + (height > 20 ? 6 : 3);
    this.height = top + height;
    this.titles.push([top + height / 2, title]);
    return top;
  }

  // A row with a scale. Returns what gives a value's place in it.
  addScale(title, height, low, high, levels) {
    const top = this.addRow(title, height);
    const place = (value) => top + (height * (high - value)) / (high - low);
    for (const level of levels.filter((level) => level > low && level < high)) {
      this.rules.push({ x0: this.from, x1: this.to, y0: place(level), y1: place(level), line_color: FAINT });
      this.words.push({ x: this.from, y: place(level) - 6, text: ` ${level}`, text_color: SOFT, text_align: "left" });
    }
    return place;
  }

  addBand(title, spans) {
    const top = this.addRow(title, 20);
    const colours = Object.fromEntries(Object.keys(RHYTHMS).map((label) => [label, colourOf(label)]));
    const shown = spans.filter(([start, end]) => end > this.from && start < this.to);
    // Of what one pixel cannot show, AF matters most, so it goes on top.
    const matters = ([, , label]) => label === "af" || label === "flutter";
    for (const span of shown.sort((a, b) => matters(a) - matters(b))) {
      const [left, right, text] = [Math.max(span[0], this.from), Math.min(span[1], this.to), verdictWords(...span.slice(2))];
      const least = matters(span) ? left + this.length / this.width : left;
      this.boxes.push({ left, right: Math.max(right, least), top, bottom: top + 20, fill_color: colours[span[2]] });
      if (((right - left) / this.length) * this.width < 6.5 * text.length + 4) continue;
      this.words.push({ x: (left + right) / 2, y: top + 10, text, text_color: matters(span) ? "#fff" : INK, text_align: "center" });
    }
  }

  addSignal() {
    const { channels, signal, millivolts } = this.recording;
    const lane = channels > 1 ? 115 : 170;
    const top = this.addRow(signal.toUpperCase(), channels * lane + 12);
    this.addBeats(top + 6);
    if (!this.pieces.length) {
      const text = this.length > SIGNAL_SECONDS ? "Zoom in to see the signal." : "This page holds no signal here.";
      this.words.push({ x: this.from + this.length / 2, y: (top + this.height) / 2, text, text_color: INK, text_align: "center" });
      return;
    }
    const waves = count(channels, (channel) => this.wave(channel));
    let gain = ({ low, high }) => (0.9 * lane) / (high - low || 1);
    if (signal === "ecg" && this.length <= 30) {
      const square = this.addGrid(top);
      this.scale = `A large square is ${SQUARE_SECONDS} s. The file gives no voltage, so each lead fills its lane.`;
      if (millivolts) {
        const needed = (Math.max(0, ...waves.map(({ low, high }) => high - low)) * millivolts * square) / lane;
        const fits = MILLIVOLTS.find((each) => each >= needed) ?? MILLIVOLTS.at(-1);
        const chosen = needed > 0.1 ? Math.max(fits, 0.5) : fits; // The usual, unless the trace is tiny.
        this.scale = `A large square is ${SQUARE_SECONDS} s by ${chosen} mV.`;
        gain = () => (millivolts * square) / chosen;
      }
    }
    waves.forEach((wave, channel) => {
      const [middle, level, factor] = [top + 12 + (channel + 0.5) * lane, (wave.low + wave.high) / 2, gain(wave)];
      const ys = wave.values.map((value) => middle - (value - level) * factor);
      this.lines.push({ name: `Signal ${channel + 1}`, xs: wave.times, ys, line_color: INK, line_width: 1.1 });
    });
  }

  // From that top down to the row's end. Returns the side of a large square.
  addGrid(top) {
    const square = (this.width * SQUARE_SECONDS) / this.length;
    const zero = -((this.recording.origin ?? 0) % 1);
    for (const [parts, line_color] of [[5, "#fbe6e4"], [1, "#efb5b0"]].slice(square >= 15 ? 0 : 1)) {
      const step = SQUARE_SECONDS / parts;
      for (let i = Math.ceil((this.from - zero) / step); zero + i * step <= this.to; i++) {
        this.rules.push({ x0: zero + i * step, x1: zero + i * step, y0: top, y1: this.height, line_color });
      }
      for (let y = top; y <= this.height; y += square / parts) {
        this.rules.push({ x0: this.from, x1: this.to, y0: y, y1: y, line_color });
      }
    }
    return square;
  }

  // Points to draw, and their range. Where they crowd, each group's extremes stand for it.
  wave(channel) {
    const found = { times: [], values: [], low: Infinity, high: -Infinity };
    const put = (time, value) => {
      found.times.push(time);
      found.values.push(value);
      if (value < found.low) found.low = value;
      if (value > found.high) found.high = value;
    };
    let last = -Infinity;
    for (const { start, end, rate, waves } of this.pieces) {
      const wave = waves[channel];
      const group = Math.max(Math.floor((rate * this.length) / this.width), 1);
      const at = (time) => clamp(Math.round((time - start) * rate), 0, wave.length);
      const stop = at(this.to + 1 / rate);
      if (start - last > 1 / rate) put(start, NaN);
      last = end;
      for (let first = at(this.from); first < stop; first += group) {
        let [low, high] = [first, first];
        for (let i = first + 1; i < Math.min(first + group, stop); i++) {
          if (wave[i] < wave[low] || Number.isNaN(wave[i])) low = i; // A gap shows, however short.
          if (wave[i] > wave[high]) high = i;
        }
        for (const i of new Set([low, high].sort((a, b) => a - b))) put(start + i / rate, wave[i]);
      }
    }
    return found;
  }

  addBeats(y) {
    if (this.beats[1] - this.beats[0] > this.width / 4) return;
    for (const x of this.recording.beats.subarray(...this.beats)) {
      this.dots.push({ name: "Beats", x, y, marker: "inverted_triangle", size: 7, fill_color: BLUE, line_color: BLUE });
    }
  }

  // Every so many of a range of indices.
  sampled(first, stop) {
    const step = Math.ceil((stop - first) / MOST_POINTS) || 1;
    return [count(Math.max(Math.ceil((stop - first) / step), 0), (i) => first + i * step), step];
  }

  addIntervals() {
    const { beats, channels } = this.recording;
    const [all, step] = this.sampled(Math.max(this.beats[0], 1), this.beats[1]);
    const shown = all.map((i) => [beats[i], 1000 * (beats[i] - beats[i - 1])]).filter(([, ms]) => ms <= 3000);
    const lengths = shown.map(([, ms]) => ms);
    const [low, high] = [Math.min(500, ...lengths) - 80, Math.max(1000, ...lengths) + 140];
    const levels = high > 2200 ? [1000, 2000, 3000] : [500, 1000, 1500, 2000];
    const place = this.addScale("Intervals,\nms", channels ? 90 : 170, low, high, levels);
    for (const [x, ms] of shown) {
      const fill_color = this.recording.windowAt(x)?.label === "unreadable" ? "#fff" : BLUE;
      this.dots.push({ x, y: place(ms), marker: "circle", size: step > 1 ? 2 : 4, fill_color, line_color: BLUE });
    }
  }

  addScores() {
    const { start, end, score } = this.recording.windows;
    const [shown] = this.sampled(Math.max(countUpTo(start, this.from) - 1, 0), countUpTo(start, this.to));
    const most = 1.2 * Math.max(1, ...shown.map((i) => Math.abs(score[i]) || 0));
    const place = this.addScale("Score", 46, -most, most, [0]);
    this.addSteps(shown.map((i) => [start[i], end[i], place(score[i])]), INK);
  }

  addMovement() {
    const { movement } = this.recording;
    const [seconds, step] = this.sampled(Math.floor(this.from), Math.min(Math.ceil(this.to), movement.length));
    const peaks = seconds.map((i) => Math.max(...movement.subarray(i, i + step)));
    const most = 100 * Math.ceil(Math.max(1, ...peaks.filter(Number.isFinite)) / 100);
    const place = this.addScale("Movement,\nmg", 50, -0.04 * most, 1.35 * most, [most]);
    this.addSteps(seconds.map((second, i) => [second, second + step, place(peaks[i])]), SOFT);
  }

  addSteps(steps, line_color) {
    const [xs, ys] = [steps.flatMap(([start, end]) => [start, end]), steps.flatMap(([, , y]) => [y, y])];
    this.lines.push({ xs, ys, line_color, line_width: 1.5 });
  }
}
