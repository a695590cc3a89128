// Runs the board. Its USB serial is a pseudo-terminal, and its commands are lines of JSON on stdin.
"use strict";
const fs = require("fs");

const config = JSON.parse(fs.readFileSync(process.argv[2]));
const { Pico } = require("./pico");
const { wire } = require("./bench");

const SLICE = 2e6; // Nanoseconds of the board's time between looks at the outside.
const QUIET = 5e7; // After so long with nothing on the port, it looks less often.
const MOST_LAG = 1e9; // A board that has fallen further behind does not hurry to catch up.
const BACKLOG = 4096; // Bytes that a computer holds for a program which does not read.

Error.stackTraceLimit = 0; // Each look at an empty port throws.
process.on("uncaughtException", (error) => {
  fs.writeSync(1, `Error: ${error.message}\n`);
  process.exit(1);
});
console.warn = () => {}; // rp2040js remarks on the second core, which it does not have.
const pico = new Pico(require(config.emulator), config);
const chips = wire(pico, config.bench);
const scratch = Buffer.alloc(4096);
const bed = new Int32Array(new SharedArrayBuffer(4));
let output = Buffer.alloc(0);
let commands = "";
let speed = 1;
let hurryUntil = null;
let listening = false; // The hurry ends early, once the board says something.
let inStep = true; // Its time moves only when it is told to hurry. Reading stdin then blocks.
let said = false;
let allowed = 0; // How far the board's time may go.
let lastLook = process.hrtime.bigint();
let lastHeard = lastLook;

// The count of bytes moved, or null if the other side is not ready.
function attempt(move) {
  try {
    return move();
  } catch (error) {
    if (error.code !== "EAGAIN") throw error;
    return null;
  }
}

function exchange() {
  const room = Math.min(pico.room(), scratch.length);
  const count = room && attempt(() => fs.readSync(config.terminal, scratch, 0, room));
  if (count) pico.send(scratch.subarray(0, count));
  const taken = output.length && attempt(() => fs.writeSync(config.terminal, output));
  if (taken) output = output.subarray(taken);
  said ||= Boolean(taken);
  pico.hold(output.length > BACKLOG);
  return count;
}

function answer() {
  const status = { ...pico.status(), chips: {} };
  for (const [name, chip] of Object.entries(chips)) status.chips[name] = chip.status();
  fs.writeSync(1, JSON.stringify(status) + "\n");
}

function obey() {
  const count = attempt(() => fs.readSync(0, scratch));
  if (count === 0) process.exit(); // Whoever started it has gone.
  commands += scratch.toString("utf8", 0, count ?? 0);
  if (!commands.endsWith("\n")) return;
  const command = JSON.parse(commands);
  commands = "";
  speed = command.speed ?? speed;
  if (inStep) lastLook = process.hrtime.bigint();
  inStep = command.in_step ?? inStep;
  listening = Boolean(command.listen);
  if (command.chip) chips[command.chip].change(command.settings);
  if (command.poke) pico.poke(...command.poke);
  if (command.pin) pico.drive(...command.pin);
  if (command.power_cycle) pico.powerCycle(command.usb);
  if (command.rewind) pico.tapeStart = pico.nanos / 1e9;
  if (command.plug_in) pico.plugIn();
  if (command.run) hurryUntil = pico.nanos + 1e9 * command.run;
  else answer();
}

pico.onSerial = (data) => (output = Buffer.concat([output, data]));
pico.powerCycle(true);
for (;;) {
  if (!inStep || hurryUntil === null) obey();
  if (inStep && hurryUntil === null) continue;
  said = false;
  const heard = exchange();
  const now = process.hrtime.bigint();
  allowed = Math.min(allowed + speed * Number(now - lastLook), pico.nanos + MOST_LAG);
  allowed = Math.max(allowed, pico.nanos);
  lastLook = now;
  if (heard) lastHeard = now;
  const ease = now - lastHeard > QUIET ? 10 : 1;
  if (hurryUntil !== null) {
    pico.run(Math.min(hurryUntil, pico.nanos + (listening ? SLICE / 2 : 10 * SLICE)));
    if (output.length) exchange();
    if (pico.nanos >= hurryUntil || (listening && said)) {
      hurryUntil = null;
      answer();
    }
  } else if (heard || pico.busy()) {
    pico.run(pico.nanos + SLICE / 8);
  } else if (allowed - pico.nanos >= (ease * SLICE) / 4) {
    pico.run(Math.min(allowed, pico.nanos + ease * SLICE * speed));
  } else {
    Atomics.wait(bed, 0, 0, ease / 2);
  }
}
