"""Seeded random programs in the compiled subset, which keep every value inside 31 bits."""

import random

FRAME = """
from array import array

SEVEN = 7
MINUS = -5


def _c(a, b):
    if a > b:
        return (a - b) // 3
    return {mix}


class Cell:
    def __init__(self, gain):
        self.gain = gain
        self.same = 3
        self.level = -gain
        self.bytes = bytearray(8)

    def push(self, a):
        self.level = (self.level + a * self.gain) % 1001 - 500
        self.bytes[a & 7] = self.level & 255
        if self.level < self.same:
            return self.level
        return -self.bytes[SEVEN]


class Machine:
    def __init__(self, sink):
        self.sink = sink
        self.x = 11
        self.y = -3
        self.fixed = -9
        self.off = 0
        self.trail = 0
        self.absent = None
        self.words = array("i", [0, 4, -4, 0, 0, 0, 0, 900])
        self.shorts = array("h", [-300, 2, 0, -1, 77, 300, -8, 5])
        self.table = (3, -1, 4, -1, 5, -9, 2, 6)
        self.cells = (Cell(2), Cell(-3))
        self.first = self.cells[0]
        self.out = array("i", [0] * 6)

    def inner(self, a, b):
        c = a - b
{inner}
        return c

    def feed(self, samples: "Ints", count: int) -> None:
        c = 1
        for n in range(count - 1):
            a = samples[n]
            b = samples[n + 1]
{outer}
            self.out[0] = a
            self.out[1] = b
            self.out[2] = c + self.trail
            self.out[3] = self.x
            self.out[4] = self.y
            self.out[5] = self.words[n & 7] + self.first.level
            self.sink(self.out, 6)
"""
PLACES = ["a", "b", "c", "self.x", "self.y"]
CONSTANTS = ["SEVEN", "MINUS", "self.fixed", "self.off", "0", "1", "-1", "2", "-16", "100"]


class Writer:
    """Every expression and every variable stays within ±1000."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice
        self.loops = 0
        self.names = PLACES

    def value(self, depth=3):
        pick = self.pick
        if not depth:
            return pick(self.names * 2 + (CONSTANTS if "c" in self.names else ["MINUS", "3"]))
        a, b, c = (self.value(pick(range(depth))) for _ in range(3))
        divisor = pick([f"({b} or 3)", f"({b} | 1)", "8", "-4", "SEVEN", "MINUS", "1"])
        forms = [
            f"({a} {pick('+-')} {b}) // 2",
            f"{a} * {b} % 1000",
            f"{a} - {b} - {c} >> 2",
            f"{a} // {divisor}",
            f"{a} % {divisor}",
            f"({a} {pick('&|^')} {b}) >> 1",
            f"({a} << ({b} & 7)) // 128",
            f"({a} << 3) >> ({b} & 3) + 3",
            f"-{a}",
            f"abs({a})",
            f"{pick(['min', 'max'])}({a}, {b})",
            f"{a} {pick(['and', 'or'])} {b}",
            f"{a} if {self.test(depth - 1)} else {b}",
            f"({self.test(depth - 1)}) * 9",
        ]
        if "c" in self.names:
            rows = ["self.words", "self.shorts", "self.table", "self.first.bytes"]
            forms += [f"{pick(rows)}[{a} & 7]", f"_c({a}, {b})"]
        return f"({pick(forms)})"

    def test(self, depth=2):
        a, b, c = (self.value(depth and self.pick(range(depth))) for _ in range(3))
        sign = self.pick(["<", "<=", ">", ">=", "==", "!="])
        forms = [f"{a} {sign} {b}", f"{a} <= {b} < {c}", f"not {a}"]
        if depth:
            word = self.pick(["and", "or"])
            forms.append(f"({self.test(depth - 1)} {word} {self.test(depth - 1)})")
        return self.pick(forms)

    def block(self, depth, outer, in_loop=False):
        return [line for _ in range(3) for line in self.statement(depth, outer, in_loop)]

    def statement(self, depth, outer, in_loop):
        pick, place = self.pick, self.pick(PLACES)

        def nested(in_loop=in_loop):
            return ["    " + line for line in self.block(depth - 1, outer, in_loop)]

        kind = pick(range(14 if depth else 8))
        self.loops += 1
        i = f"i{self.loops}"
        if kind == 0:
            return [f"{place} {pick(['//=', '%='])} {pick(['3', '-7', '4'])}"]
        if kind == 1:
            return [f"self.words[{self.value()} % 8] = {self.value()}"]
        if kind == 2:
            return [f"{place} = {pick(['min', 'max'])}({place}, {self.value()})"]
        if kind == 3:
            exits = ["break", "continue"] * in_loop + ["return b"] * (not outer) + ["pass"]
            return [f"if {self.test()}:", f"    {pick(exits)}"]
        if kind == 4 and outer:
            target = pick([place, "self.words[self.x & 7]"])
            return [f"{target} = self.inner({self.value(1)}, {self.value(1)})"]
        if kind == 5:
            return ["for cell in self.cells:", f"    {place} = cell.push({self.value(1)})"]
        if kind == 8:
            return [
                f"if {self.test()}:",
                *nested(),
                f"elif {self.value()}:",
                *nested(),
                "else:",
                *nested(),
            ]
        if kind == 9:
            bounds = pick([f"{place} & 3", f"-2, {place} % 3", f"{place} & 7, 0, -3"])
            return [f"for {i} in range({bounds}):", f"    c = {i}", *nested(True)]
        if kind == 10:
            return [f"{i} = 3", f"while {i} and {self.test()}:", f"    {i} -= 1", *nested(True)]
        if kind == 11:
            return ["if self.absent is None and not self.first.push(a):", *nested()]
        # The trail keeps a trace of values that are soon overwritten.
        return [
            f"{place} = {self.value()}",
            f"self.trail = (self.trail * 31 + {place} + 1) % 10007",
        ]


def program(seed):
    writer = Writer(seed)
    inner = "\n".join(" " * 8 + line for line in writer.block(seed % 3, outer=False))
    lines = [*writer.block(2, outer=True), *writer.block(2, outer=True), "c = self.inner(c, a)"]
    writer.names = ["a", "b"]
    outer = "\n".join(" " * 12 + line for line in lines)
    return FRAME.format(mix=writer.value(), inner=inner, outer=outer)
