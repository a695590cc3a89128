// Small helpers for the page's elements.

const LEAST_DRAG = 4; // Pixels. Less is a click.

function element(name, text, className = "") {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

// At each press, ``begin(x, event)`` returns what to do: click(), drag(x) on each move, and then end(x).
function onPointer(target, begin) {
  target.onpointerdown = (press) => {
    if (press.button || !press.isPrimary) return;
    const { click, drag, end } = begin(press.clientX, press);
    let last = null;
    target.setPointerCapture(press.pointerId);
    target.onpointermove = ({ clientX, isPrimary }) => {
      if (isPrimary && (last !== null || Math.abs(clientX - press.clientX) >= LEAST_DRAG)) drag((last = clientX));
    };
    // A finger that scrolls the page cancels its press.
    target.onpointerup = target.onpointercancel = ({ type }) => {
      target.onpointermove = target.onpointerup = target.onpointercancel = null;
      if (last !== null) end?.(last);
      else if (type === "pointerup") click();
    };
  };
}
