// Register-level models of the sensor chips. Each has a clock of its own, off by `ppm`.
"use strict";

const DEPTH = 32; // Of every FIFO here.
const clip = (value, low, high) => Math.min(Math.max(Math.round(value), low), high);

class Chip {
  constructor(now, tape) {
    Object.assign(this, { now, tape, ppm: 0, unplugged: false, off_skin: false });
    this.meter = { on_seconds: 0, samples: 0, overflows: 0 };
    this.reached = 0;
    this.phase = 0;
    this.powerUp();
  }

  powerUp() {}

  rate() {
    return 0;
  }

  spend(seconds) {
    this.meter.on_seconds += seconds;
  }

  catchUp() {
    const seconds = this.now() - this.reached;
    const rate = this.rate() * (1 + this.ppm / 1e6);
    this.reached += seconds;
    if (!rate) return;
    this.spend(seconds);
    for (this.phase += seconds * rate; this.phase >= 1; this.meter.samples++) {
      this.push(Math.max(this.reached - --this.phase / rate, 0));
    }
  }

  answers() {
    this.catchUp();
    return !this.unplugged;
  }

  change(settings) {
    this.catchUp();
    Object.assign(this, settings);
    if (this.unplugged) this.powerUp(); // It forgets its settings.
  }

  status() {
    this.catchUp();
    return this.meter;
  }

  signal(seconds, column) {
    return this.off_skin ? NaN : this.tape.at(seconds, column);
  }
}

// Its tape is in shares of the light that comes back. `read` and `write` give the next address.
class Max3010x extends Chip {
  constructor(now, tape) {
    super(now, tape);
    this.light = 4000; // Counts for each 0.2 mA, at 8192 nA full scale and 411 us.
    this.stuck_overflow = false; // As one report has it: the counter always reads 1.
    Object.assign(this.meter, { led_pulses: 0, led_coulombs: 0 });
  }

  powerUp() {
    this.registers = new Uint8Array(256);
    this.registers[0xff] = 0x15;
    this.registers[4] = 7; // The pointers start as rubbish.
    this.fifo = new Uint32Array(DEPTH);
    this.held = this.byte = 0;
  }

  pulseRate() {
    const { registers } = this;
    const lit = registers[9] === 7 && registers[0x11] & 3;
    return lit ? [50, 100, 200, 400, 800, 1000, 1600, 3200][(registers[10] >> 2) & 7] : 0;
  }

  rate() {
    return this.pulseRate() / 2 ** Math.min(this.registers[8] >> 5, 5);
  }

  current() {
    return this.registers[0x0b + (this.registers[0x11] & 3)];
  }

  spend(seconds) {
    super.spend(seconds);
    const pulses = seconds * this.pulseRate();
    const width = [69e-6, 118e-6, 215e-6, 411e-6][this.registers[10] & 3];
    this.meter.led_pulses += this.current() ? pulses : 0;
    this.meter.led_coulombs += pulses * width * this.current() * 0.2e-3;
  }

  push(seconds) {
    const { registers } = this;
    if (this.held === DEPTH) {
      this.meter.overflows += !registers[5];
      registers[5] = Math.min(registers[5] + 1, 15);
      return;
    }
    const pulse = this.signal(seconds);
    const share = Number.isNaN(pulse) ? 0.005 : 1 - pulse; // Counts fall at systole.
    const gain = 4 / 2 ** ((registers[10] >> 5) & 3);
    const unused = 3 - (registers[10] & 3); // A shorter pulse has fewer bits.
    const count = clip(share * this.light * this.current() * gain, 0, 0x3ffff);
    this.fifo[registers[4]] = ((count >> unused) << unused) | 0xa80000; // With rubbish above 18 bits.
    registers[4] = (registers[4] + 1) % DEPTH;
    this.held++;
  }

  read(register) {
    const { registers } = this;
    if (register === 5 && this.stuck_overflow) return [1, 6];
    if (register !== 7) return [registers[register], (register + 1) & 255];
    const value = (this.fifo[registers[6]] >> (16 - 8 * this.byte)) & 255;
    if (++this.byte === 3) {
      registers[6] = (registers[6] + 1) % DEPTH;
      registers[5] = this.byte = 0;
      this.held = Math.max(this.held - 1, 0);
    }
    return [value, 7];
  }

  write(register, value) {
    if (register === 9 && value & 0x40) {
      this.powerUp();
      return 10;
    }
    // A rate too high for the pulse's width is silently lowered.
    if (register === 10 && (value & 3) === 3 && ((value >> 2) & 7) > 3) value = (value & 0xe3) | 12;
    const { registers } = this;
    registers[register] = value;
    if (register === 4 || register === 6) this.held = (registers[4] - registers[6]) & (DEPTH - 1);
    return (register + 1) & 255;
  }
}

// Its tape is in g.
class Lis3dh extends Chip {
  constructor(now, tape) {
    super(now, tape);
    this.shaken = 0; // In g, on top of the tape.
  }

  powerUp() {
    this.registers = new Uint8Array(128);
    this.registers[0x0f] = 0x33;
    this.registers[0x1e] = 0x10;
    this.registers[0x20] = 0x07;
    this.fifo = [];
    this.row = [0, 0, 0];
  }

  rate() {
    return [0, 1, 10, 25, 50, 100, 200, 400][(this.registers[0x20] >> 4) & 7];
  }

  push(seconds) {
    const { registers } = this;
    const step = [1, 2, 4, 12][(registers[0x23] >> 4) & 3] / 1000;
    const unused = registers[0x20] & 8 ? 8 : registers[0x23] & 8 ? 4 : 6;
    this.row = [0, 1, 2].map((axis) => {
      const g = (this.tape.at(seconds, axis) || 0) + this.shaken * Math.sin(12 * seconds + axis);
      return (clip((16 * g) / step, -32768, 32767) >> unused) << unused;
    });
    if (!(registers[0x24] & 0x40) || registers[0x2e] >> 6 !== 2) return;
    if (this.fifo.push(this.row) > DEPTH) this.fifo.shift();
  }

  // The address moves on only if its top bit is set. With the FIFO on, it wraps after a row.
  read(address) {
    const register = address & 127;
    const wraps = register === 0x2d && this.registers[0x24] & 0x40;
    const next = address & 128 ? (wraps ? 0xa8 : address + 1) : address;
    const held = this.fifo.length;
    if (register === 0x2f) return [Math.min(held, 31) | ((held === DEPTH) << 6) | (!held << 5), next];
    if (register < 0x28 || register > 0x2d) return [this.registers[register], next];
    const value = (this.fifo[0] ?? this.row)[(register - 0x28) >> 1] >> (8 * (register & 1));
    if (register === 0x2d) this.fifo.shift();
    return [value & 255, next];
  }

  write(address, value) {
    this.registers[address & 127] = value;
    if ((address & 127) === 0x2e && value >> 6 === 0) this.fifo = [];
    return address & 128 ? address + 1 : address;
  }
}

// Its tape is in mV.
class Max30003 extends Chip {
  powerUp() {
    this.registers = { 0x10: 4, 0x14: 0x300000, 0x15: 0x805000 };
    this.fifo = [];
    this.overflowed = false;
    this.fresh = true;
  }

  rate() {
    return this.registers[0x10] & 0x80000 ? [512, 256, 128, 0][this.registers[0x15] >> 22] : 0;
  }

  push(seconds) {
    this.meter.overflows += !this.overflowed && this.fifo.length === DEPTH;
    this.overflowed ||= this.fifo.length === DEPTH;
    const gain = 20 << ((this.registers[0x15] >> 16) & 3);
    const millivolts = this.registers[0x14] ? 0 : this.signal(seconds) || 0;
    const code = clip((millivolts * gain * 2 ** 17) / 1000, -0x20000, 0x1ffff);
    if (!this.overflowed) this.fifo.push((code & 0x3ffff) << 6);
  }

  select() {
    this.frame = [];
  }

  exchange(byte) {
    if (!this.answers()) return 0xff;
    const at = this.frame.push(byte) - 1;
    const [command, ...data] = this.frame;
    if (at === 0) this.word = command & 1 ? this.get(command >> 1) : 0;
    if (at === 3 && !(command & 1)) this.set(command >> 1, (data[0] << 16) | (data[1] << 8) | data[2]);
    return at ? (this.word >> (24 - 8 * at)) & 255 : 0;
  }

  get(register) {
    const { fresh } = this;
    this.fresh = false;
    if (register === 0x0f) return fresh ? 0 : 0x513000;
    if (register === 1) return (this.overflowed << 22) | (Number.isNaN(this.signal(this.reached)) << 20);
    if (register !== 0x21) return this.registers[register] ?? 0;
    if (this.overflowed || !this.fifo.length) return (this.overflowed ? 7 : 6) << 3;
    return this.fifo.shift() | (!this.fifo.length << 4);
  }

  set(register, value) {
    this.registers[register] = value;
    if (register === 8) this.powerUp();
    if (register === 9 || register === 10) Object.assign(this, { fifo: [], overflowed: false });
  }
}

// The monitor circuit of its data sheet, with a gain of 1,100 about mid-supply. Its tape is in mV.
class Ad8232 extends Chip {
  gain = 1100;
  offset = 0; // In mV, as from an electrode that pulls.

  isOff(lead) {
    return Number.isNaN(this.signal(this.now(), lead));
  }

  counts(lead) {
    this.meter.samples++;
    const millivolts = this.signal(this.now(), lead) + this.offset;
    return Number.isNaN(millivolts) ? 4095 : clip(2048 + (millivolts * this.gain * 4096) / 3300, 0, 4095);
  }
}

module.exports = { Ad8232, Lis3dh, Max30003, Max3010x };
