"""Register-level models of the sensor chips, traps included. They run under MicroPython.

Each has a clock of its own, off by ``ppm``, and plays a tape of 16-bit samples.
"""

import time

import micropython

# The clock also runs while the REPL waits. To start on a tick makes every run the same.
START = time.ticks_add(time.ticks_ms(), 1)
while time.ticks_diff(time.ticks_ms(), START) < 0:
    pass


def now():
    return time.ticks_diff(time.ticks_ms(), START)


class Outside:
    """The models share the firmware's heap, and may allocate while it is locked."""

    depth = 0

    def __enter__(self):
        micropython.heap_lock()
        depth = micropython.heap_unlock()
        for _ in range(depth):
            micropython.heap_unlock()
        self.depth = depth

    def __exit__(self, kind, error, trace):
        for _ in range(self.depth):
            micropython.heap_lock()


outside = Outside()


class Tape:
    """It stays in its file, as a real sensor's signal takes none of the firmware's heap."""

    def __init__(self, path, width):
        self.file = open(path, "rb")  # noqa: SIM115
        self.size = self.file.seek(0, 2)
        self.width = width
        self.pair = bytearray(2)

    def at(self, row, column=0):
        self.file.seek(2 * (row * self.width + column) % self.size)
        self.file.readinto(self.pair)
        return ((self.pair[1] ^ 128) - 128 << 8) + self.pair[0]


class Chip:
    def __init__(self, tape, tape_rate, ppm=0, unplugged=(0, 0), flaky=()):
        self.tape, self.tape_rate, self.ppm = tape, tape_rate, ppm
        self.unplugged, self.flaky = unplugged, list(flaky)
        self.made = 0
        self.power_up()

    def answers(self):
        if self.unplugged[0] <= now() // 1000 < self.unplugged[1]:
            self.power_up()  # It forgets its settings.
            return False
        if self.flaky and now() // 1000 >= self.flaky[0]:
            self.flaky.pop(0)
            return False
        return True

    def catch_up(self):
        ms = now()
        due = (ms + ms // 100 * self.ppm // 10000) * self.tape_rate // 1000
        if self.rate() == self.tape_rate:
            while self.made < due:
                self.push(self.made)
                self.made += 1
        self.made = due


class Max30102(Chip):
    light = 120000  # Counts at 6 mA.

    def power_up(self):
        self.registers = bytearray(256)
        self.registers[0xFF] = 0x15
        self.registers[4] = 7  # The pointers start as rubbish.
        self.fifo = [0] * 32
        self.held = self.resetting = 0
        self.overflows = getattr(self, "overflows", 0)

    def rate(self):
        if self.registers[9] != 7 or self.registers[0x11] != 2:
            return 0
        return (50, 100, 200, 400, 800, 1000, 1600, 3200)[self.registers[10] >> 2 & 7] >> (
            self.registers[8] >> 5
        )

    def push(self, row):
        if self.held == 32:
            self.registers[5] = min(self.registers[5] + 1, 15)
            return
        # Counts fall at systole, grow with the LED's current, and carry rubbish above 18 bits.
        count = min((self.light - self.tape.at(row)) * self.registers[0x0D] // 30, 0x3FFFF)
        self.fifo[self.registers[4]] = count | 0xA80000
        self.registers[4] = (self.registers[4] + 1) & 31
        self.held += 1

    def read(self, register, buffer):
        self.catch_up()
        if register == 9 and self.resetting:
            self.resetting -= 1
            buffer[0] = 0x40
        elif register == 7:
            for i in range(0, len(buffer), 3):
                word = self.fifo[self.registers[6]]
                buffer[i], buffer[i + 1], buffer[i + 2] = word >> 16, word >> 8 & 255, word & 255
                self.registers[6] = (self.registers[6] + 1) & 31
                self.registers[5] = 0
                self.held = max(self.held - 1, 0)
        else:
            for i in range(len(buffer)):
                buffer[i] = self.registers[register + i]

    def write(self, register, value):
        self.catch_up()
        if register == 9 and value & 0x40:
            self.power_up()
            self.resetting = 2
        elif not self.resetting:
            if register == 10 and value & 3 == 3 and value >> 2 & 7 > 3:
                value = value & 0xE3 | 3 << 2  # Too fast for the pulse width: silently lowered.
            if register == 5 and self.registers[5]:
                self.overflows += 1
            self.registers[register] = value
            if register == 6:
                self.cleared_at = self.made  # The row of the tape that the driver gets first.
            if register in (4, 6):
                self.held = (self.registers[4] - self.registers[6]) & 31


class Lis3dh(Chip):
    def power_up(self):
        self.registers = bytearray(64)
        self.registers[0x0F] = 0x33
        self.fifo = []

    def rate(self):
        streaming = self.registers[0x24] & 0x40 and self.registers[0x2E] >> 6 == 2
        return (0, 1, 10, 25, 50, 100, 200, 400)[self.registers[0x20] >> 4] if streaming else 0

    def push(self, row):
        self.fifo.append(row)
        if len(self.fifo) > 32:
            self.fifo.pop(0)

    def read(self, register, buffer):
        self.catch_up()
        held = len(self.fifo)
        if register == 0x2F:
            buffer[0] = min(held, 31) | (held == 32) << 6 | (held == 0) << 5
        elif register & 0x7F == 0x28:
            step = (1, 2, 4, 12)[self.registers[0x23] >> 4 & 3]
            for i in range(len(buffer)):
                at = i % 6 if register & 0x80 else 0  # Without the top bit, it stands still.
                buffer[i] = self.tape.at(self.fifo[0], at >> 1) // step << 4 >> 8 * (at & 1) & 255
                if at == 5:
                    self.fifo.pop(0)
        else:
            buffer[0] = self.registers[register]

    def write(self, register, value):
        self.catch_up()
        self.registers[register] = value
        if register == 0x2E and value == 0:
            self.fifo.clear()


class Max30003(Chip):
    leads_off = recovering = (0, 0)

    def power_up(self):
        self.registers = {0x10: 4, 0x14: 0x300000, 0x15: 0x805000}
        self.fifo = []
        self.overflowed = False
        self.first = True

    def rate(self):
        return (512, 256, 128)[self.registers[0x15] >> 22] if self.registers[0x10] & 0x80000 else 0

    def push(self, row):
        self.overflowed = self.overflowed or len(self.fifo) == 32
        if not self.overflowed:
            fast = self.recovering[0] <= now() // 1000 < self.recovering[1]
            off = self.leads_off[0] <= now() // 1000 < self.leads_off[1]
            # While it cannot see the heart, it shows a wildly irregular one.
            sample = self.tape.at(row * row // 97 if fast or off else row)
            self.fifo.append((0 if self.registers[0x14] else sample & 0x3FFFF) << 6 | fast << 3)

    def exchange(self, command, value):
        if not self.answers():
            return 0xFFFFFF
        self.catch_up()
        register, first = command >> 1, self.first
        self.first = False
        if not command & 1:
            self.registers[register] = value
            if register == 8:
                self.power_up()
            elif register in (9, 10):
                self.fifo.clear()
                self.overflowed = False
        elif register == 0x0F:
            return 0 if first else 0x513000
        elif register == 1:
            return (
                self.overflowed << 22
                | (self.leads_off[0] <= now() // 1000 < self.leads_off[1]) << 20
            )
        elif register == 0x21:
            if self.overflowed or not self.fifo:
                return (7 if self.overflowed else 6) << 3
            return self.fifo.pop(0) | (not self.fifo) << 4
        return self.registers.get(register, 0)
