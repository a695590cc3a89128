// Wires the chip models to the board's buses and pins.
"use strict";
const { Ad8232, Lis3dh, Max30003, Max3010x } = require("./chips");
const { Tape } = require("./tape");

const FIRST_ADC_PIN = 26;
const LOW = 0; // As a GPIOPinState.
const I2C_READ = 1;
const RESETS = 0x4000c;
const I2C0_RESET = 1 << 3;

// A new machine.I2C resets the controller, which rp2040js leaves as a failed transfer left it.
function obeyResets(chip, id) {
  const resets = chip.peripherals[RESETS];
  const write = resets.writeUint32.bind(resets);
  const fresh = { state: 0, busy: false, stop: false, pendingRestart: false, abortSource: 0, intRaw: 0 };
  resets.writeUint32 = (offset, value) => {
    if (offset === 0 && value & (I2C0_RESET << id)) Object.assign(chip.i2c[id], fresh);
    write(offset, value);
  };
}

class I2cBus {
  constructor(pico, { id, sda, scl }, devices) {
    Object.assign(this, { pico, sda, devices });
    this.stuck = 0; // The clock pulses that a chip still waits for, while it holds SDA low.
    this.transfers = 0;
    pico.onBoot.push((chip) => this.attach(chip, chip.i2c[id], scl));
    pico.onBoot.push((chip) => obeyResets(chip, id));
  }

  change(settings) {
    Object.assign(this, settings);
    this.pico.drive(this.sda, !this.stuck);
  }

  status() {
    return { stuck: this.stuck, transfers: this.transfers };
  }

  attach(chip, bus, scl) {
    // Eight bits and the acknowledgement.
    const afterByte = (then) =>
      this.pico.afterTransfer((9e9 * (bus.sclLowPeriod + bus.sclHighPeriod)) / chip.clkSys, then);
    let device;
    let register;
    bus.onStart = () => (this.stuck ? afterByte(() => bus.arbitrationLost()) : bus.completeStart());
    bus.onConnect = (address, mode) => {
      this.transfers++;
      device = this.devices.get(address);
      device = device?.answers() && device;
      if (mode !== I2C_READ) register = null;
      afterByte(() => bus.completeConnect(Boolean(device)));
    };
    bus.onWriteByte = (value) => {
      register = register === null ? value : device.write(register, value);
      afterByte(() => bus.completeWrite(true));
    };
    bus.onReadByte = () => {
      const [value, next] = device.read(register);
      register = next;
      afterByte(() => bus.completeRead(value));
    };
    this.pico.drive(scl, true);
    this.change({});
    chip.gpio[scl].addListener((state) => {
      if (state === LOW && this.stuck) this.change({ stuck: this.stuck - 1 });
    });
  }
}

function wireSpi(pico, { id, cs }, device) {
  pico.onBoot.push((chip) => {
    const bus = chip.spi[id];
    chip.gpio[cs].addListener(() => device.select());
    bus.onTransmit = (value) => {
      const answer = chip.gpio[cs].value === LOW ? device.exchange(value) : 0xff;
      pico.afterTransfer(8e9 / bus.clockFrequency, () => bus.completeTransmit(answer));
    };
  });
}

function wireAdc(pico, { pins, lead_off }, device) {
  pico.onBoot.push((chip) => {
    const convert = chip.adc.onADCRead;
    chip.adc.onADCRead = (channel) => {
      const lead = pins.indexOf(FIRST_ADC_PIN + channel);
      chip.adc.channelValues[channel] = lead < 0 ? 0 : device.counts(lead);
      convert(channel);
    };
    const watch = chip.clock.createAlarm(() => {
      lead_off.forEach((own, lead) => own.forEach((pin) => pico.drive(pin, device.isOff(lead))));
      watch.schedule(1e7);
    });
    watch.schedule(0);
  });
}

// Returns the models by their names, for commands and for the status.
function wire(pico, bench) {
  const now = () => pico.nanos / 1e9;
  const tape = (name) => new Tape(bench.tapes[name], () => pico.tapeStart);
  const models = {};
  const devices = new Map();
  if (bench.max3010x) devices.set(0x57, (models.sensor = new Max3010x(now, tape("signal"))));
  if (bench.lis3dh) devices.set(bench.lis3dh, (models.accelerometer = new Lis3dh(now, tape("motion"))));
  if (bench.i2c) models.i2c = new I2cBus(pico, bench.i2c, devices);
  if (bench.max30003) wireSpi(pico, bench.max30003, (models.sensor = new Max30003(now, tape("signal"))));
  if (bench.analog) wireAdc(pico, bench.analog, (models.sensor = new Ad8232(now, tape("signal"))));
  return models;
}

module.exports = { wire };
