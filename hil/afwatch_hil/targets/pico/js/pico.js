// What rp2040js leaves to its user: the run loop, writes to flash, resets, and an account of time.
"use strict";
const fs = require("fs");
const { sprinter } = require("./core");

const FLASH_START = 0x10000000;
const WATCHDOG = 0x40058;
const VBUS_PIN = 24;
// Every instruction takes the same time, so that the board's own clock counts them: 80 in a
// microsecond at 125 MHz. That is the mean that rp2040js's own table of cycles gives MicroPython.
const CYCLES = 125 / 80;
const CRYSTAL_HZ = 12e6; // With the PLL off, as in machine.lightsleep.
const SECTOR_NANOS = 45e6;
const PAGE_NANOS = 0.4e6;

class Pico {
  constructor(rp2040js, { bootrom, flash }) {
    this.rp2040js = rp2040js;
    this.bootrom = new Uint32Array(new Uint8Array(fs.readFileSync(bootrom)).buffer);
    this.image = fs.readFileSync(flash);
    this.onBoot = []; // Each reset makes a new chip, to which these wire themselves again.
    this.onSerial = () => {};
    this.levels = new Map();
    this.earlier = 0; // Nanoseconds before the last reset.
    this.tapeStart = 0; // In seconds.
    this.meter = {
      instructions: 0,
      bus_instructions: 0, // Those of them that only wait for a bus.
      running_seconds: 0,
      running_cycles: 0,
      idle_seconds: 0, // Waiting for an interrupt, with the clocks on.
      idle_cycles: 0,
      asleep_seconds: 0,
      flash_seconds: 0,
      watchdog_resets: 0,
    };
  }

  get nanos() {
    return this.earlier + (this.chip?.clock.nanos ?? 0);
  }

  get nanosEach() {
    return (1e9 * CYCLES) / this.chip.clkSys;
  }

  powerCycle(usb) {
    this.usb = usb;
    this.boot();
  }

  boot(watchdog) {
    const flash = this.chip?.flash ?? this.image;
    this.earlier = this.nanos;
    const chip = (this.chip = new this.rp2040js.RP2040());
    chip.logger = { debug() {}, info() {}, warn() {}, error: (_, fault) => this.fault(fault) };
    chip.loadBootrom(this.bootrom);
    chip.flash.set(flash);
    chip.core.PC = FLASH_START;
    this.bitten = false;
    const dog = chip.peripherals[WATCHDOG];
    if (watchdog) Object.assign(dog, { reason: watchdog.reason, scratchData: watchdog.scratchData });
    dog.onWatchdogTrigger = () => {
      this.bitten = true;
      dog.alarm.enable = false; // Or it would ring again at the same instant, for ever.
    };
    this.catchFlashCalls();
    this.checkAlignment();
    this.sprint = sprinter(chip);
    this.serial = null;
    if (this.usb) this.connect();
    for (const [pin, level] of this.levels) this.drive(pin, level);
    for (const attach of this.onBoot) attach(chip);
  }

  // A Cortex-M0+ stops at an unaligned access. rp2040js complains only when it reads a word.
  checkAlignment() {
    const { chip } = this;
    const refuse = (access, address, bits) =>
      this.fault(`${access} address ${(address >>> 0).toString(16)}, which is not ${bits} bit aligned`);
    chip.core.readUint16 = (at) => (at & 1 ? refuse("read from", at, 16) : chip.readUint16(at));
    chip.core.writeUint16 = (at, value) => (at & 1 ? refuse("write to", at, 16) : chip.writeUint16(at, value));
    chip.core.writeUint32 = (at, value) => (at & 3 ? refuse("write to", at, 32) : chip.writeUint32(at, value));
  }

  fault(what) {
    throw new Error(`Its processor faulted: ${what}`);
  }

  drive(pin, level) {
    this.levels.set(pin, level);
    this.chip.gpio[pin].setInputValue(Boolean(level));
  }

  poke(address, hex) {
    Buffer.from(hex, "hex").forEach((byte, i) => this.chip.writeUint8(address + i, byte));
  }

  connect() {
    const controller = this.chip.usbCtrl;
    const serial = (this.serial = new this.rp2040js.USBCDC(controller));
    serial.onSerialData = (data) => this.onSerial(data);
    this.chip.gpio[VBUS_PIN].setInputValue(true);
    // A computer that does not read leaves the board's packet unacknowledged.
    const acknowledge = controller.indicateBufferReady.bind(controller);
    this.owed = null;
    controller.indicateBufferReady = (endpoint, out) => {
      if (this.held && !out && endpoint === serial.inEndpoint) this.owed = () => acknowledge(endpoint, out);
      else acknowledge(endpoint, out);
    };
  }

  plugIn() {
    if (this.usb) return;
    this.usb = true;
    this.connect();
    this.chip.usbCtrl.resetDevice();
  }

  hold(held) {
    this.held = held;
    if (held || !this.owed) return;
    this.owed();
    this.owed = null;
  }

  room() {
    return this.serial?.initialized ? this.serial.txFIFO.size - this.serial.txFIFO.itemCount : 0;
  }

  send(data) {
    // The last byte sets the transfer off, so that all go in as few packets as may be.
    for (const byte of data.subarray(0, -1)) this.serial.txFIFO.push(byte);
    this.serial.sendSerialByte(data.at(-1));
  }

  busy() {
    return !this.chip.core.waiting;
  }

  // rp2040js has no flash chip, so the boot ROM's functions for it are done here.
  catchFlashCalls() {
    const { chip } = this;
    const spend = (nanos) => {
      this.meter.flash_seconds += nanos / 1e9;
      chip.clock.tick(nanos);
    };
    const named = {
      RE: (at, count) => {
        chip.flash.fill(0xff, at, at + count);
        spend((SECTOR_NANOS * count) / 4096);
      },
      RP: (at, data, count) => {
        for (let i = 0; i < count; i++) chip.flash[at + i] &= chip.readUint8(data + i);
        spend((PAGE_NANOS * count) / 256);
      },
    };
    const calls = new Map();
    for (let entry = chip.readUint16(0x14); chip.readUint16(entry); entry += 4) {
      const name = String.fromCharCode(chip.readUint8(entry), chip.readUint8(entry + 1));
      if (name in named) calls.set(chip.readUint16(entry + 2) & ~1, named[name]);
    }
    chip.core.blTaken = (core) => {
      const call = core.PC < FLASH_START && calls.get(core.PC);
      if (!call) return;
      call(...core.registers);
      core.PC = core.LR & ~1;
    };
  }

  // Calls back once a bus has had its time, for which MicroPython spins.
  afterTransfer(nanos, then) {
    this.meter.bus_instructions += nanos / this.nanosEach;
    this.chip.clock.createAlarm(then).schedule(nanos);
  }

  run(until) {
    while (this.nanos < until) {
      if (this.bitten) {
        this.meter.watchdog_resets++;
        this.boot(this.chip.peripherals[WATCHDOG]);
      } else if (this.chip.core.waiting) {
        this.wait(until - this.nanos);
      } else {
        this.execute();
      }
    }
  }

  wait(most) {
    const { clock, clkSys } = this.chip;
    const nanos = clock.nextAlarm ? Math.min(clock.nanosToNextAlarm, most) : most;
    if (clkSys <= CRYSTAL_HZ) {
      this.meter.asleep_seconds += nanos / 1e9;
    } else {
      this.meter.idle_seconds += nanos / 1e9;
      this.meter.idle_cycles += (nanos / 1e9) * clkSys;
    }
    clock.tick(nanos);
  }

  execute() {
    const { core, clock } = this.chip;
    const each = this.nanosEach;
    let count = 0;
    while (count < 500 && !core.waiting && !this.bitten) {
      count += this.sprint(500 - count, each);
      if (count === 500 || this.bitten) break;
      core.executeInstruction();
      clock.tick(each);
      count++;
    }
    this.meter.instructions += count;
    this.meter.running_seconds += (count * each) / 1e9;
    this.meter.running_cycles += count * CYCLES;
  }

  status() {
    const high = this.chip.gpio.filter((pin) => pin.outputEnable && pin.outputValue);
    return { ...this.meter, seconds: this.nanos / 1e9, high_pins: high.map((pin) => pin.index) };
  }
}

module.exports = { Pico };
