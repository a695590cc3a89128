// Runs the common Thumb instructions several times as fast as rp2040js does, on its own registers
// and memory, with the same results at the same moments. The rest is left to rp2040js.
"use strict";

const FLASH = 0x10000000;
const RAM = 0x20000000;
const APB = 0x40000000;
const SIO = 0xd0000000;
const DIVIDER = 0x60;
const DIVIDER_END = 0x7c;
const SP = 13;
const LR = 14;
const PC = 15;

// Bit NZCV of an entry is set if its condition holds with those flags.
const CONDITIONS = Int32Array.of(
  ...[0xf0f0, 0x0f0f, 0xcccc, 0x3333, 0xff00, 0x00ff, 0xaaaa, 0x5555],
  ...[0x0c0c, 0xf3f3, 0xaa55, 0x55aa, 0x0a05, 0xf5fa],
);
const BITS_SET = Uint8Array.from({ length: 512 }, (_, list) => list.toString(2).replaceAll("0", "").length);

// Returns `sprint(most, each)`, which runs up to `most` instructions of `each` nanoseconds, and
// returns their count. It stops short of any that is rare, may fault, or ends after an alarm.
function sprinter(chip) {
  const { core, clock, sio } = chip;
  const apb = Array.from({ length: 64 }, (_, i) => chip.findPeripheral(APB + (i << 14)));
  const r = new Int32Array(core.registers.buffer);
  const views = (bytes) => [Uint8Array, Uint16Array, Int32Array].map((View) => new View(bytes.buffer));
  const [ram8, ram16, ram32] = views(chip.sram);
  const [flash8, flash16, flash32] = views(chip.flash);
  const [, rom16] = views(chip.bootrom);
  const ramBytes = ram8.length;
  const romBytes = 2 * rom16.length;
  const nextAlarm = () => (clock.nextAlarm ? clock.nextAlarm.nanos : Infinity);

  return function sprint(most, each) {
    if (core.interruptsUpdated) return 0;
    const due = nextAlarm();
    let disturbed = false;
    let now = clock.nanosCounter;
    let pc = r[PC];
    let n = core.N ? -1 : 0; // The flag is its sign.
    let z = core.Z ? 0 : 1; // The flag is set if it is 0.
    let c = core.C ? 1 : 0;
    let v = core.V ? -1 : 0; // The flag is its sign.
    let count = 0;

    stop: for (; count < most && now + each < due; count++, now += each) {
      let op = 0;
      if (pc >> 24 === FLASH >> 24) op = flash16[(pc & 0xffffff) >> 1];
      else if (pc >= RAM && pc < RAM + ramBytes) op = ram16[(pc - RAM) >> 1];
      else if (pc >= 0 && pc < romBytes) op = rom16[pc >> 1];
      else break;

      // What is left for the second switch, which jumps fastest on plain numbers: 0 STR, 1 STRH,
      // 2 STRB, 3 LDRSB, 4 LDR, 5 LDRH, 6 LDRB, 7 LDRSH, 8 a sum, 9 a result that sets N and Z.
      let rest = 9;
      let to = op & 7; // The register, or -1 for a comparison.
      let a = 0; // An address, a result, or the first term of a sum.
      let b = 0;
      let carry = 0;
      const middle = r[(op >> 3) & 7];
      const small = (op >> 6) & 31;

      switch (op >> 11) {
        case 0: // LSLS
          a = middle << small;
          if (small) c = (middle >> (32 - small)) & 1;
          break;
        case 1: // LSRS
          a = small ? (middle >>> small) | 0 : 0;
          c = (middle >> (small - 1)) & 1;
          break;
        case 2: // ASRS
          a = middle >> (small || 31);
          c = (middle >> (small - 1)) & 1;
          break;
        case 3: // ADDS, SUBS
          rest = 8; a = middle; carry = (op >> 9) & 1;
          b = (op & 0x400 ? small & 7 : r[small & 7]) ^ -carry;
          break;
        case 4: to = (op >> 8) & 7; a = op & 255; break; // MOVS
        case 5: rest = 8; to = -1; a = r[(op >> 8) & 7]; b = ~(op & 255); carry = 1; break; // CMP
        case 6: rest = 8; to = (op >> 8) & 7; a = r[to]; b = op & 255; break; // ADDS
        case 7: rest = 8; to = (op >> 8) & 7; a = r[to]; b = ~(op & 255); carry = 1; break; // SUBS
        case 8:
          if (op & 0x400) { // With the high registers.
            const from = (op >> 3) & 15;
            const kind = (op >> 8) & 3;
            if (from === PC) break stop;
            b = r[from];
            if (kind === 3) { // BX, BLX. A call into the ROM is watched, and a return may end a handler.
              if (to || b < (op & 0x80 ? FLASH : 0)) break stop;
              if (op & 0x80) {
                if (from === LR) break stop;
                r[LR] = (pc + 2) | 1;
              }
              pc = b & ~1;
              continue;
            }
            to |= (op >> 4) & 8;
            if (kind === 1) { // CMP
              if (to === PC) break stop;
              rest = 8; a = r[to]; b = ~b; carry = 1; to = -1;
              break;
            }
            if (kind === 0) b = (b + (to === PC ? pc + 4 : r[to])) | 0; // ADD, or else MOV
            if (to === PC) {
              pc = b & ~1;
            } else {
              r[to] = to === SP ? b & ~3 : b;
              pc = (pc + 2) | 0;
            }
            continue;
          }
          a = r[to];
          b = middle & 255;
          switch (small & 15) {
            case 0: a &= middle; break; // ANDS
            case 1: a ^= middle; break; // EORS
            case 2: if (b > 31) break stop; if (b) c = (a >> (32 - b)) & 1; a <<= b; break; // LSLS
            case 3: if (b > 31) break stop; if (b) c = (a >> (b - 1)) & 1; a = (a >>> b) | 0; break; // LSRS
            case 4: if (b > 31) break stop; if (b) c = (a >> (b - 1)) & 1; a >>= b; break; // ASRS
            case 5: rest = 8; b = middle; carry = c; break; // ADCS
            case 6: rest = 8; b = ~middle; carry = c; break; // SBCS
            case 8: a &= middle; to = -1; break; // TST
            case 9: rest = 8; a = 0; b = ~middle; carry = 1; break; // NEGS
            case 10: rest = 8; b = ~middle; carry = 1; to = -1; break; // CMP
            case 11: rest = 8; b = middle; to = -1; break; // CMN
            case 12: a |= middle; break; // ORRS
            case 13: a = Math.imul(a, middle); break; // MULS
            case 14: a &= ~middle; break; // BICS
            case 15: a = ~middle; break; // MVNS
            default: break stop;
          }
          break;
        // Loads and stores: beside the code, by two registers, by an offset, and on the stack.
        case 9: rest = 4; to = (op >> 8) & 7; a = (((pc + 4) & ~3) + 4 * (op & 255)) | 0; break;
        case 10: case 11: rest = (op >> 9) & 7; a = (middle + r[small & 7]) | 0; break;
        case 12: rest = 0; a = (middle + 4 * small) | 0; break;
        case 13: rest = 4; a = (middle + 4 * small) | 0; break;
        case 14: rest = 2; a = (middle + small) | 0; break;
        case 15: rest = 6; a = (middle + small) | 0; break;
        case 16: rest = 1; a = (middle + 2 * small) | 0; break;
        case 17: rest = 5; a = (middle + 2 * small) | 0; break;
        case 18: rest = 0; to = (op >> 8) & 7; a = (r[SP] + 4 * (op & 255)) | 0; break;
        case 19: rest = 4; to = (op >> 8) & 7; a = (r[SP] + 4 * (op & 255)) | 0; break;
        case 20: case 21: // ADR, and ADD to SP
          r[(op >> 8) & 7] = (op & 0x800 ? r[SP] : (pc + 4) & ~3) + 4 * (op & 255);
          pc = (pc + 2) | 0;
          continue;
        case 22:
          if (op >> 8 === 0xb0) { // ADD SP, SUB SP
            r[SP] = (r[SP] + (op & 0x80 ? -4 : 4) * (op & 127)) & ~3;
          } else if (op >> 8 === 0xb2) { // SXTH, SXTB, UXTH, UXTB
            b = op & 0x40 ? 24 : 16;
            r[to] = op & 0x80 ? (middle << b) >>> b : (middle << b) >> b;
          } else if (op >> 9 === 0x5a) { // PUSH
            a = (r[SP] - 4 * BITS_SET[op & 511]) | 0;
            if (a < RAM || a > RAM + ramBytes - 36 || a & 3) break stop;
            r[SP] = a;
            a = (a - RAM) >> 2;
            for (b = op & 255; b; b &= b - 1) ram32[a++] = r[31 - Math.clz32(b & -b)];
            if (op & 256) ram32[a] = r[LR];
          } else break stop;
          pc = (pc + 2) | 0;
          continue;
        case 23: { // POP
          a = r[SP];
          if (op >> 9 !== 0x5e || a < RAM || a > RAM + ramBytes - 36 || a & 3) break stop;
          a = (a - RAM) >> 2;
          const next = op & 256 ? ram32[a + BITS_SET[op & 255]] & ~1 : (pc + 2) | 0;
          if (next < 0) break stop; // It ends a handler.
          for (b = op & 255; b; b &= b - 1) r[31 - Math.clz32(b & -b)] = ram32[a++];
          r[SP] += 4 * BITS_SET[op & 511];
          pc = next;
          continue;
        }
        case 24: case 25: // STM, LDM
          to = (op >> 8) & 7;
          a = r[to];
          if (a < RAM || a > RAM + ramBytes - 32 || a & 3) break stop;
          a = (a - RAM) >> 2;
          for (b = op & 255; b; b &= b - 1) {
            const low = 31 - Math.clz32(b & -b);
            if (op & 0x800) r[low] = ram32[a++];
            else ram32[a++] = r[low];
          }
          if (!((op >> to) & 1)) r[to] = RAM + (a << 2);
          pc = (pc + 2) | 0;
          continue;
        case 26: case 27: // B, on a condition
          a = (op >> 8) & 15;
          if (a > 13) break stop;
          b = ((n >> 31) & 8) | (z === 0 ? 4 : 0) | (c << 1) | ((v >> 31) & 1);
          pc = (pc + ((CONDITIONS[a] >> b) & 1 ? ((op << 24) >> 23) + 4 : 2)) | 0;
          continue;
        case 28: pc = (pc + ((op << 21) >> 20) + 4) | 0; continue; // B
        case 30: // BL
          if (pc >> 24 === FLASH >> 24 && pc < FLASH + 0xfffffc) b = flash16[((pc & 0xffffff) >> 1) + 1];
          else if (pc >= RAM && pc < RAM + ramBytes - 4) b = ram16[((pc - RAM) >> 1) + 1];
          if ((b & 0xf800) !== 0xf800) break stop; // Such as one that goes further than 4 MiB.
          a = (pc + 4 + (((op << 21) >> 9) | ((b & 0x7ff) << 1))) | 0;
          if (a < FLASH) break stop;
          r[LR] = (pc + 4) | 1;
          pc = a;
          continue;
        default: break stop;
      }

      const inRam = a >= RAM && a < RAM + ramBytes;
      const inFlash = a >> 24 === FLASH >> 24;
      const at = a & 0xffffff;
      switch (rest) {
        case 0:
          if (a & 3) break stop;
          if (inRam) ram32[at >> 2] = r[to];
          else if (a >> 24 === SIO >> 24 && at >= DIVIDER && at < DIVIDER_END) sio.writeUint32(at, r[to] >>> 0);
          else break stop;
          break;
        case 1: if (!inRam || a & 1) break stop; ram16[at >> 1] = r[to]; break;
        case 2: if (!inRam) break stop; ram8[at] = r[to]; break;
        case 3: case 6:
          if (!inRam && !inFlash) break stop;
          b = inRam ? ram8[at] : flash8[at];
          r[to] = rest === 3 ? (b << 24) >> 24 : b;
          break;
        case 4:
          if (a & 3) break stop;
          if (inRam) r[to] = ram32[at >> 2];
          else if (inFlash) r[to] = flash32[at >> 2];
          else if (a >> 24 === SIO >> 24) r[to] = sio.readUint32(at);
          else if (a >> 20 === APB >> 20 && apb[at >> 14]) {
            clock.nanosCounter = now;
            r[to] = apb[at >> 14].readUint32(at & 0x3fff);
            // A read may start a transfer, or raise an interrupt.
            disturbed = core.interruptsUpdated || nextAlarm() !== due;
            if (disturbed) {
              pc = (pc + 2) | 0;
              break stop;
            }
          } else break stop;
          break;
        case 5: case 7:
          if ((!inRam && !inFlash) || a & 1) break stop;
          b = inRam ? ram16[at >> 1] : flash16[at >> 1];
          r[to] = rest === 7 ? (b << 16) >> 16 : b;
          break;
        case 8:
          n = z = (a + b + carry) | 0;
          c = (((a & b) | ((a | b) & ~n)) >> 31) & 1;
          v = (a ^ n) & (b ^ n);
          if (to >= 0) r[to] = n;
          break;
        default:
          n = z = a;
          if (to >= 0) r[to] = a;
      }
      pc = (pc + 2) | 0;
    }

    clock.nanosCounter = now;
    r[PC] = pc;
    core.N = n < 0;
    core.Z = z === 0;
    core.C = c !== 0;
    core.V = v < 0;
    if (!disturbed) return count;
    clock.tick(each);
    return count + 1;
  };
}

module.exports = { sprinter };
