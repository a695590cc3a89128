// A reviewer's marks: spans of [start, end, label], in order and apart.

const milliseconds = (seconds) => Math.round(1000 * seconds) / 1000;

// The spans with that stretch relabelled, or with a label of null, cleared.
function paint(spans, start, end, label) {
  const before = spans.filter(([a]) => a < start).map(([a, b, own]) => [a, Math.min(b, start), own]);
  const after = spans.filter(([, b]) => b > end).map(([a, b, own]) => [Math.max(a, end), b, own]);
  const joined = [];
  for (const span of [...before, ...(label ? [[start, end, label]] : []), ...after]) {
    const last = joined.at(-1);
    if (last && last[1] === span[0] && last[2] === span[2]) last[1] = span[1];
    else joined.push(span);
  }
  return joined;
}

class Marks {
  constructor(recording) {
    this.recording = recording;
    this.spans = [];
    this.earlier = [];
    this.saved = new Map(); // For each file, the marks that it was last saved with.
  }

  set(start, end, label) {
    this.earlier.push(this.spans);
    this.spans = paint(this.spans, milliseconds(start), milliseconds(end), label);
  }

  undo() {
    this.spans = this.earlier.pop() ?? this.spans;
  }

  within(file) {
    return this.spans.filter(([start, end]) => end > file.start && start < file.end);
  }

  isUnsaved(file) {
    return JSON.stringify(this.within(file)) !== (this.saved.get(file) ?? "[]");
  }

  // The file takes the place of the reference, so it must hold the rest of that too.
  csv(file) {
    const { reference } = this.recording;
    const spans = this.within(file).reduce((all, mark) => paint(all, ...mark), reference?.spans ?? []);
    const rows = spans.map(([start, end, label]) => [Math.max(start, file.start), Math.min(end, file.end), label]);
    const beats = Array.from(reference?.premature ?? [], (time) => [time, time, "premature_beat"]);
    const line = ([start, end, label]) => `${(start - file.start).toFixed(3)},${(end - file.start).toFixed(3)},${label}\n`;
    const all = [...rows.filter(([start, end]) => end > start), ...beats].sort((a, b) => a[0] - b[0]);
    return "start,end,label\n" + all.map(line).join("");
  }

  save(file) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([this.csv(file)], { type: "text/csv" }));
    link.download = file.name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    this.saved.set(file, JSON.stringify(this.within(file)));
  }
}
