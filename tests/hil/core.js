// Gives every opcode to the Pico's quick core and to rp2040js's, and prints how many the first took.
"use strict";
const { RP2040 } = require(process.argv[2]);
const { sprinter } = require(process.argv[3]);

const RAM = 0x20000000;
const FLASH = 0x10000000;
let seed = 1;
const random = () => ((seed ^= seed << 13), (seed ^= seed >>> 17), (seed ^= seed << 5)) >>> 0;
const pick = (choices) => choices[random() % choices.length];
const EDGES = [0, 1, 31, 32, 33, 255, 256, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1];
const VALUES = [
  random,
  () => pick(EDGES),
  () => random() % 40,
  () => RAM + (random() % 64),
  () => RAM + 4 * (random() % 64),
  () => FLASH + 2 * (random() % 64),
];

const noise = Uint8Array.from({ length: 4096 }, random);
const chips = [new RP2040(), new RP2040()];
const [quick, plain] = chips;
for (const chip of chips) [chip.sram, chip.flash].forEach((memory) => memory.set(noise));
const sprint = sprinter(quick);
const registersOf = chips.map((chip) => new Uint8Array(chip.core.registers.buffer));
const ramOf = chips.map((chip) => chip.sram.subarray(0, noise.length));
const same = (ours, theirs) => Buffer.compare(ours, theirs) === 0;

const registers = new Uint32Array(16);
let taken = 0;
for (let turn = 0; turn < 4 * 0x10000; turn++) {
  const opcode = turn & 0xffff;
  const pc = pick([RAM, FLASH]) + 2048 + 2 * (random() % 4);
  const words = opcode | ((random() | pick([0, 0xf800])) << 16);
  for (let i = 0; i < 15; i++) registers[i] = pick(VALUES)();
  registers[13] = RAM + 64 + 4 * (random() % 64);
  registers[15] = pc;
  const flags = random();
  for (const chip of chips) {
    (pc < RAM ? chip.flashView : chip.sramView).setInt32(pc & 0xffff, words, true);
    chip.core.registers.set(registers);
    chip.core.APSR = flags;
  }
  if (sprint(1, 1)) {
    plain.core.executeInstruction();
    taken++;
  }
  if (!same(...registersOf) || !same(...ramOf) || quick.core.APSR !== plain.core.APSR) {
    throw new Error(`They differ after ${opcode.toString(16)}, from ${registers}.`);
  }
}
console.log(taken);
