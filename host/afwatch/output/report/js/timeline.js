// Makes a section's overview charts steer its viewer, and show where that looks.

function connectTimeline(section, viewer) {
  const { recording } = viewer;
  const [start, end] = recording.span;
  const place = (node, from, to) => {
    node.style.left = `${(100 * (from - start)) / (end - start)}%`;
    node.style.width = `${(100 * (to - from)) / (end - start)}%`;
    return node;
  };
  const frames = [];
  for (const plot of section.querySelectorAll(".overview .plot")) {
    const frame = plot.appendChild(element("div", "", "frame"));
    const timeAt = (x) => {
      const { left, width } = plot.getBoundingClientRect();
      return start + clamp((x - left) / width, 0, 1) * (end - start);
    };
    onPointer(plot, (pressed) => {
      const between = (x) => [Math.min(pressed, x), Math.max(pressed, x)].map(timeAt);
      return {
        click() {
          // A pixel may be many minutes, of which the page holds only some.
          const [time, reach] = [timeAt(pressed), (LEAST_DRAG * (end - start)) / plot.clientWidth];
          const near = recording.nearestSignal(time);
          viewer.goTo(Math.abs(near - time) < reach ? near : time);
        },
        drag: (x) => place(frame, ...between(x)),
        end(x) {
          const [from, to] = between(x);
          viewer.goTo((from + to) / 2, to - from);
        },
      };
    });
    frames.push(frame);
  }
  const lane = section.querySelector(".timeline .plot").appendChild(element("div", "", "own"));
  viewer.onChange = () => {
    for (const frame of frames) place(frame, viewer.from, viewer.to);
    lane.replaceChildren(...viewer.marks.spans.map(([from, to, label]) => place(element("i", "", label), from, to)));
  };
}
