// One recording's viewer: where it looks, and what its buttons and keys do.

const SHORTEST_VIEW = 1; // Seconds.
const KEYS = {
  ...{ ArrowLeft: "earlier", ArrowRight: "later", "+": "zoomIn", "=": "zoomIn", "-": "zoomOut" },
  ...{ n: "nextEpisode", p: "previousEpisode", u: "nextUnreadable", U: "previousUnreadable" },
  ...{ ".": "nextBeat", ",": "previousBeat", "[": "selectFrom", "]": "selectTo", Escape: "dropSelection" },
  ...{ 1: "markAf", 2: "markFlutter", 3: "markNotAf", 4: "markUnusable", z: "undo", s: "save" },
};

class Viewer {
  constructor(box, recording) {
    box.replaceChildren(document.getElementById("viewer").content.cloneNode(true));
    Object.assign(this, { box, recording, marks: new Marks(recording), selection: null, selecting: false });
    this.canvas = this.part("figure");
    this.plot = new Plot(this.canvas.firstElementChild);
    this.onChange = () => {};
    const width = this.canvas.clientWidth;
    const usual = { ecg: clamp(width / 90, 4, 10), ppg: clamp(width / 45, 8, 20), beats: clamp(width / 15, 30, 60) };
    this.usualLength = Math.round(usual[recording.signal] ?? 3600);
    this.part("marking").hidden = !recording.files.length;
    box.addEventListener("click", (event) => this[event.target.closest("[data-do]")?.dataset.do]?.());
    this.followPointer();
    this.canvas.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    new ResizeObserver(() => this.width && this.canvas.clientWidth !== this.width && this.draw()).observe(box);
  }

  part(name) {
    return this.box.querySelector(`.${name}`);
  }

  get length() {
    return this.to - this.from;
  }

  // How far across the view a place on the screen lies.
  shareAt(x) {
    const { left, width } = this.canvas.getBoundingClientRect();
    return (x - left - MARGIN.left) / (width - MARGIN.left - MARGIN.right);
  }

  timeAt(x) {
    return this.from + clamp(this.shareAt(x), 0, 1) * this.length;
  }

  followPointer() {
    onPointer(this.canvas, (start, event) => {
      const [from, selects] = [this.from, this.selecting || event.shiftKey];
      const pan = (x) => this.show(from + (this.shareAt(start) - this.shareAt(x)) * this.length, this.length);
      return {
        click: () => this.setCursor(this.timeAt(start)),
        drag: selects ? (x) => this.select(this.timeAt(start), this.timeAt(x)) : pan,
      };
    });
    onPinch(this.canvas, (factor, x) => this.zoom(1 / factor, this.timeAt(x)));
  }

  // Moving.

  show(from, length) {
    const [start, end] = this.recording.span;
    length = clamp(length, Math.min(SHORTEST_VIEW, end - start), end - start);
    this.from = clamp(from, start, end - length);
    this.to = this.from + length;
    if (!(this.cursor >= this.from && this.cursor <= this.to)) this.cursor = this.from + length / 2;
    this.draw();
  }

  goTo(time, length = this.length <= SIGNAL_SECONDS ? this.length : this.usualLength) {
    this.cursor = clamp(time, ...this.recording.span);
    this.show(time - length / 2, length);
  }

  setCursor(time) {
    this.cursor = time;
    if (time < this.from || time > this.to) this.goTo(time, this.length);
    else this.draw();
  }

  zoom(factor, about = this.cursor) {
    const length = Math.max(this.length * factor, SHORTEST_VIEW);
    this.show(about - ((about - this.from) * length) / this.length, length);
  }

  onWheel(event) {
    if (!event.ctrlKey) return; // The wheel alone scrolls the page. A touchpad's pinch counts as Ctrl.
    event.preventDefault();
    this.zoom(2 ** clamp(event.deltaY / 100, -1, 1), this.timeAt(event.clientX));
  }

  // The one before or after the cursor, of rising times.
  neighbour(times, forward) {
    return times[forward ? countUpTo(times, this.cursor + 1e-4) : countUpTo(times, this.cursor - 1e-4) - 1];
  }

  step(times, forward, go = this.goTo) {
    const time = this.neighbour(times, forward);
    if (time !== undefined) go.call(this, time);
  }

  earlier = () => this.pan(-this.length / 2);
  later = () => this.pan(this.length / 2);
  zoomIn = () => this.zoom(1 / 2);
  zoomOut = () => this.zoom(2);
  nextEpisode = () => this.step(this.recording.episodes, true);
  previousEpisode = () => this.step(this.recording.episodes, false);
  nextUnreadable = () => this.step(this.recording.unreadable, true);
  previousUnreadable = () => this.step(this.recording.unreadable, false);
  nextBeat = () => this.step(this.recording.beats, true, this.setCursor);
  previousBeat = () => this.step(this.recording.beats, false, this.setCursor);
  nearestSignal = () => this.goTo(this.recording.nearestSignal(this.cursor));

  pan(seconds) {
    this.cursor = clamp(this.cursor + seconds, ...this.recording.span);
    this.show(this.from + seconds, this.length);
  }

  // Marking.

  get stretch() {
    return this.selection ?? [this.from, this.to];
  }

  get file() {
    return nearest(this.recording.files, this.cursor);
  }

  select(start, end) {
    const span = [Math.min(start, end), Math.max(start, end)].map((time) => clamp(time, ...this.recording.span));
    this.selection = span[1] - span[0] >= 0.01 ? span : null;
    this.draw();
  }

  selectFrom = () => this.select(this.cursor, this.stretch[1] > this.cursor ? this.stretch[1] : this.to);
  selectTo = () => this.select(this.stretch[0] < this.cursor ? this.stretch[0] : this.from, this.cursor);
  dropSelection = () => this.select(0, 0);
  markAf = () => this.mark("af");
  markFlutter = () => this.mark("flutter");
  markNotAf = () => this.mark("non_af");
  markUnusable = () => this.mark("unusable");

  toggleSelecting() {
    this.selecting = !this.selecting;
    this.draw();
  }

  // One that is out of sight can still be drawn out to the cursor, but is never marked unseen.
  get seesSelection() {
    return this.selection !== null && this.selection[1] > this.from && this.selection[0] < this.to;
  }

  // A mark must lie in a file to be saved with it. For a log, the files are its strips.
  get markable() {
    const { file } = this;
    const stretch = this.seesSelection ? this.selection : [this.from, this.to];
    const span = file && [Math.max(stretch[0], file.start), Math.min(stretch[1], file.end)];
    return span && span[1] > span[0] ? span : null;
  }

  mark(label) {
    if (this.markable) this.marks.set(...this.markable, label);
    this.dropSelection();
  }

  undo() {
    this.marks.undo();
    this.draw();
  }

  save() {
    if (this.maySave) this.marks.save(this.file);
    this.draw();
  }

  get maySave() {
    return Boolean(this.file) && (this.marks.within(this.file).length > 0 || this.marks.isUnsaved(this.file));
  }

  get isUnsaved() {
    return this.recording.files.some((file) => this.marks.isUnsaved(file));
  }

  // Drawing. Of the views that are asked for while one is drawn, only the last is.

  async draw() {
    this.describe();
    this.describeMarks();
    this.onChange();
    this.stale = true;
    if (this.box.ariaBusy === "true") return;
    this.box.ariaBusy = "true";
    try {
      while (this.stale && this.canvas.clientWidth) await this.drawFigure();
    } finally {
      this.box.ariaBusy = "false";
    }
  }

  async drawFigure() {
    const { recording, from, to, length } = this;
    this.stale = false;
    const pieces = length <= SIGNAL_SECONDS ? await recording.signalBetween(from, to) : [];
    if (this.stale) return;
    this.width = this.canvas.clientWidth;
    const figure = new Figure(recording, this, this.marks.spans, pieces, this.width - MARGIN.left - MARGIN.right);
    this.part("scale").textContent = figure.scale;
    await this.plot.draw(figure);
  }

  describe() {
    const { recording, cursor } = this;
    const { beats, reference, movement } = recording;
    const window = recording.windowAt(cursor);
    const labelAt = (spans) => RHYTHMS[spans.find(([start, end]) => start <= cursor && cursor < end)?.[2]];
    const next = countUpTo(beats, cursor - 1e-4);
    const interval = beats[next] - beats[next - 1];
    const facts = {
      Time: stamp(recording.origin, cursor),
      Verdict: window ? verdictWords(window.label, window.reason) : "not kept",
      Score: Number.isFinite(window?.score) && window.score.toFixed(2),
      Interval: interval <= 3 && `${Math.round(1000 * interval)} ms`,
      Movement: Number.isFinite(movement?.[Math.floor(cursor)]) && `${Math.round(movement[Math.floor(cursor)])} mg`,
      Board: recording.board && labelAt(recording.board),
      Reference: reference && (labelAt(reference.spans) ?? "none"),
      Marked: labelAt(this.marks.spans),
    };
    const shown = Object.entries(facts).filter(([, value]) => value);
    this.part("readout").replaceChildren(
      ...shown.flatMap(([name, value]) => {
        const fact = element("span", `${name} `);
        fact.append(element("b", value));
        return [fact, " "];
      }),
    );
    this.part("length").textContent = lengthWords(this.length);
    Object.assign(this.box.dataset, { from: this.from, to: this.to, cursor });
    const button = (name) => this.box.querySelector(`[data-do=${name}]`);
    for (const [name, times] of [["Episode", recording.episodes], ["Unreadable", recording.unreadable]]) {
      button(`next${name}`).disabled = this.neighbour(times, true) === undefined;
      button(`previous${name}`).disabled = this.neighbour(times, false) === undefined;
    }
    button("nearestSignal").hidden = !recording.pieces.length || recording.piecesBetween(this.from, this.to).length > 0;
    button("toggleSelecting").ariaPressed = this.selecting;
    button("undo").disabled = !this.marks.earlier.length;
    button("save").disabled = !this.maySave;
    for (const each of this.box.querySelectorAll("[data-do^=mark]")) each.disabled = !this.markable;
  }

  describeMarks() {
    const { recording, file, marks } = this;
    if (!file) return;
    const between = (start, end) => `${stamp(recording.origin, start)}, for ${lengthWords(end - start)}`;
    const what = this.seesSelection ? "Selected" : "In view";
    this.part("stretch").textContent = this.markable ? `${what}: ${between(...this.markable)}` : "Only a strip can be marked.";
    const rest = recording.reference ? `keeps the reference from ${recording.reference.source}` : "has no label";
    const state = this.isUnsaved ? "There are unsaved marks. " : "";
    const use = file.unused
      ? `Marks are saved as ${file.name}, but train and evaluate read only a file's first recording.`
      : `Put ${file.name} beside the recording for train and evaluate.`;
    this.part("saving").textContent = `${state}${use} Unmarked time ${rest}.`;
    this.part("marked").replaceChildren(
      ...marks.spans.map(([start, end, label]) => {
        const [item, go, remove] = [element("li", ""), element("button", `${RHYTHMS[label]}: ${between(start, end)}`, "jump"), element("button", "Remove")];
        go.dataset.time = start;
        remove.onclick = () => (marks.set(start, end, null), this.draw());
        item.append(element("i", "", label), go, remove);
        return item;
      }),
    );
  }
}
