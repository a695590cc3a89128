// Draws a figure with BokehJS. Across is time, and up is pixels.

const MARGIN = { left: 72, right: 10, top: 2, bottom: 26 };
const FONT = "system-ui, sans-serif";

// For each layer, from the back: its glyph, the columns that a figure gives it, and what is fixed.
const LAYERS = {
  boxes: ["Quad", ["left", "right", "bottom", "top", "fill_color"], { line_color: null }],
  rules: ["Segment", ["x0", "x1", "y0", "y1", "line_color"], {}],
  lines: ["MultiLine", ["xs", "ys", "line_color", "line_width"], { line_join: "round" }],
  dots: ["Scatter", ["x", "y", "marker", "size", "fill_color", "line_color"], {}],
  words: [
    "Text",
    ["x", "y", "text", "text_color", "text_align"],
    { text_baseline: "middle", text_font: { value: FONT }, text_font_size: { value: "11px" } },
  ],
};

class Plot {
  constructor(box) {
    const make = (name, settings) => new (Bokeh.require("base").default_resolver.get(name))(settings);
    const axis = (settings) =>
      make("LinearAxis", {
        ...{ ticker: make("FixedTicker", {}), axis_line_color: null, major_tick_in: 0, ...settings },
        ...{ major_label_text_font: FONT, major_label_text_font_size: "11px", major_label_text_color: SOFT },
      });
    const borders = Object.entries(MARGIN).map(([side, pixels]) => [`min_border_${side}`, pixels]);
    this.box = box;
    this.model = make("Plot", {
      ...{ x_range: make("Range1d", {}), y_range: make("Range1d", {}), ...Object.fromEntries(borders) },
      ...{ toolbar_location: null, title: null, outline_line_color: null },
    });
    this.times = axis({ major_tick_line_color: SOFT });
    this.titles = axis({ major_tick_line_color: null, major_tick_out: 0, major_label_text_align: "right" });
    this.model.add_layout(this.times, "below");
    this.model.add_layout(this.titles, "left");
    this.sources = {};
    for (const [name, [glyph, columns, fixed]] of Object.entries(LAYERS)) {
      const each = (value) => Object.fromEntries(columns.map((column) => [column, value(column)]));
      this.sources[name] = make("ColumnDataSource", { data: each(() => []) });
      this.model.add_glyph(make(glyph, { ...each((field) => ({ field })), ...fixed }), this.sources[name]);
    }
  }

  async draw(figure) {
    this.figure = figure;
    this.model.setv({ frame_width: figure.width, frame_height: figure.height });
    this.model.x_range.setv({ start: figure.from, end: figure.to });
    this.model.y_range.setv({ start: figure.height, end: 0 });
    for (const [axis, labels] of [[this.times, figure.times], [this.titles, figure.titles]]) {
      axis.ticker.ticks = labels.map(([at]) => at);
      axis.major_label_overrides = new Map(labels);
    }
    for (const [name, [, columns]] of Object.entries(LAYERS)) {
      this.sources[name].data = Object.fromEntries(columns.map((key) => [key, figure[name].map((item) => item[key])]));
    }
    if (!this.model.document) {
      const page = new (Bokeh.require("document").Document)();
      page.add_root(this.model);
      await Bokeh.embed.add_document_standalone(page, this.box);
    }
    await new Promise(requestAnimationFrame);
  }
}
