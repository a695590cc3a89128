// Times and verdicts in words. An origin of null means that times count from zero.

const RHYTHMS = { af: "AF", flutter: "flutter", non_af: "not AF", unreadable: "unreadable", unusable: "unusable" };
const REASONS = {
  gap: "missing samples",
  flat: "flat signal",
  clipped: "clipped signal",
  motion: "motion",
  noise: "noise",
  few_beats: "too few beats",
  too_short: "too short",
};
const TICK_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 10800, 21600, 43200, 86400, 172800, 604800, 2419200];

const verdictWords = (label, reason) => RHYTHMS[label] + (reason ? `: ${REASONS[reason] ?? "unknown"}` : "");

function elapsed(seconds) {
  const whole = Math.floor(seconds + 1e-6);
  const two = (value) => String(value).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

function stamp(origin, second) {
  if (origin === null) return elapsed(second);
  return new Date(Math.round(1000 * (origin + second))).toISOString().slice(0, 19).replace("T", " ");
}

const lengthWords = (seconds) => (seconds < 100 ? `${+seconds.toFixed(1)} s` : elapsed(Math.round(seconds)));

// Times and their labels.
function ticks(origin, from, to, most) {
  const step = TICK_STEPS.find((each) => (to - from) / each <= most) ?? TICK_STEPS.at(-1);
  const cut = origin === null ? [0] : step < 60 ? [11] : step < 10800 ? [11, 16] : [5, 16];
  const zero = origin ?? 0;
  const last = to - (to - from) / most / 3; // A label any later would be cut off.
  const found = [];
  for (let at = Math.ceil((zero + from) / step) * step - zero; at <= last; at += step) {
    found.push([at, stamp(origin, at).slice(...cut)]);
  }
  return found;
}
