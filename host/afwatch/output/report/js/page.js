// Small helpers for the page's elements.

const LEAST_DRAG = 4; // Pixels. Less is a click.

function element(name, text, className = "") {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

// At each press, ``begin(x, event)`` returns what to do: click(), drag(x) on each move, and then end(x).
function onPointer(target, begin) {
  target.onpointerdown = (press) => {
    const release = () => (target.onpointermove = target.onpointerup = target.onpointercancel = null);
    if (press.button || !press.isPrimary) return release(); // A second finger makes it a pinch.
    const { click, drag, end } = begin(press.clientX, press);
    let last = null;
    target.setPointerCapture(press.pointerId);
    target.onpointermove = ({ clientX }) => {
      if (last !== null || Math.abs(clientX - press.clientX) >= LEAST_DRAG) drag((last = clientX));
    };
    // A finger that scrolls the page cancels its press.
    target.onpointerup = target.onpointercancel = ({ type }) => {
      release();
      if (last !== null) end?.(last);
      else if (type === "pointerup") click();
    };
  };
}

// Calls ``spread(factor, x)`` as two fingers part or close.
function onPinch(target, spread) {
  let apart = 0;
  const follow = ({ touches: [a, b], type }) => {
    const before = apart;
    apart = b ? Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) : 0;
    if (type === "touchmove" && before && apart) spread(apart / before, (a.clientX + b.clientX) / 2);
  };
  for (const type of ["touchstart", "touchmove"]) target.addEventListener(type, follow, { passive: true });
}
