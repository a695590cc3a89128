// Shows one section at a time, sorts the table of recordings, and passes on clicks and keys.

Bokeh.logger.set_level("warn");
const sections = [...document.querySelectorAll("section")];
const opening = new Map();
const viewers = new Map();
let shown = null;

async function openViewer(section) {
  const recording = await Recording.open(section.querySelector("script").textContent);
  const viewer = new Viewer(section.querySelector(".viewer"), recording);
  connectTimeline(section, viewer);
  viewer.goTo(recording.opening, viewer.usualLength);
  viewers.set(section, viewer);
}

function route() {
  shown = sections.find((section) => `#${section.id}` === location.hash) ?? sections[0];
  for (const section of sections) section.classList.toggle("away", section !== shown);
  if (shown?.matches(".recording") && !opening.has(shown)) opening.set(shown, openViewer(shown));
}

function sortBy(heading) {
  const rising = heading.ariaSort !== "ascending";
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = rising ? "ascending" : "descending";
  const body = heading.closest("table").tBodies[0];
  const key = (row) => row.cells[heading.cellIndex].dataset.key;
  const order = (a, b) => (isNaN(a - b) ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  // What is unknown comes last either way.
  const compare = (a, b) => (a === "") - (b === "") || (rising ? order(a, b) : order(b, a));
  body.append(...[...body.rows].sort((a, b) => compare(key(a), key(b))));
}

document.addEventListener("click", ({ target }) => {
  const [heading, jump, viewer] = [target.closest(".index th"), target.closest("[data-time]"), viewers.get(shown)];
  if (heading) sortBy(heading);
  if (!jump || !viewer) return;
  viewer.goTo(Number(jump.dataset.time));
  viewer.canvas.focus({ preventScroll: true });
  viewer.box.scrollIntoView({ block: "nearest" });
});

document.addEventListener("keydown", (event) => {
  const viewer = viewers.get(shown);
  // Ctrl with Alt is how some keyboards type a bracket.
  if (!viewer || !Object.hasOwn(KEYS, event.key) || event.metaKey || event.ctrlKey !== event.altKey) return;
  event.preventDefault();
  viewer[KEYS[event.key]]();
});

addEventListener("beforeunload", (event) => {
  if ([...viewers.values()].some((viewer) => viewer.isUnsaved)) event.preventDefault();
});
addEventListener("hashchange", () => (route(), scrollTo(0, 0)));

for (const section of sections.slice(1)) {
  section.prepend(Object.assign(element("a", "‹ All recordings", "back"), { href: "#index" }));
}
route();
