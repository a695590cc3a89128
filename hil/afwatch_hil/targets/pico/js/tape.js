// A recording that goes round and round. NaN stands where the sensor has lost the skin.
"use strict";
const fs = require("fs");

class Tape {
  constructor({ file, rate, width }, start) {
    Object.assign(this, { rate, width, start });
    this.values = new Float32Array(new Uint8Array(fs.readFileSync(file)).buffer);
    this.rows = this.values.length / width;
  }

  at(seconds, column = 0) {
    const place = Math.max(seconds - this.start(), 0) * this.rate;
    const row = Math.floor(place);
    const value = (i) => this.values[(i % this.rows) * this.width + (column % this.width)];
    return value(row) + (place - row) * (value(row + 1) - value(row));
  }
}

module.exports = { Tape };
