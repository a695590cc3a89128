"""MAX30101 and MAX30102 pulse sensors, on I2C."""

import time

from afwatch_device.codes import GAP, LOST
from afwatch_device.drivers.registers import Registers, burst_views
from afwatch_device.runtime import TYPE_CHECKING, compiled, const, ints

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.runtime import Ints

RED = const(1)
IR = const(2)
GREEN = const(3)  # MAX30101 only. The part id cannot tell the two chips apart.

_ADDRESS = const(0x57)
_FIFO_WR_PTR = const(0x04)  # Then OVF_COUNTER and FIFO_RD_PTR.
_FIFO_DATA = const(0x07)
_FIFO_CONFIG = const(0x08)
_MODE_CONFIG = const(0x09)
_SPO2_CONFIG = const(0x0A)
_LED1_PA = const(0x0C)
_SLOTS = const(0x11)
_PART_ID = const(0xFF)

_SHUTDOWN = const(0x80)
_RESET = const(0x40)
_MULTI_LED = const(0x07)
_SAMPLING = const(0x43)  # 8192 nA, and 411 us for 18 bits. The rate goes in bits 4:2.
_PROBING = const(0x4F)  # The same at 400 Hz, so that the loop hardly waits.
_DEPTH = const(32)
_EIO = const(5)

# The LED's current is steered to keep the counts between these. A weak pulse of 0.2% is still
# 100 counts at the lower one, so more light than the upper one is wasted.
_DIM = const(50000)
_BRIGHT = const(150000)
_NO_SKIN = const(4000)
_REST = const(900)  # Milliseconds between looks for the skin.


@compiled
def _unpack(data: bytearray, count: int, out: "Ints", blank: int) -> int:
    """Counts fall at systole, so they go out negated. Return the last."""
    level = 0
    for i in range(count):
        level = ((data[3 * i] & 3) << 16) + (data[3 * i + 1] << 8) + data[3 * i + 2]
        out[i] = GAP if i < blank or level < _NO_SKIN else -level
    return level


class Max3010x:
    """``rate`` is 25, 50, 100 or 200 Hz. Currents are in steps of 0.2 mA.

    After a second without skin the chip is shut down, but for a few pulses about once a second.
    Meanwhile reads give ``LOST``, so that the board's clock measures the gap.
    """

    channels = 1

    def __init__(
        self, bus: "Any", rate: int, led: int, current: int, max_current: int, clock: "Any" = time
    ) -> None:
        self.rate = rate
        self.samples = ints(_DEPTH)
        self._fetch = bus.readfrom_mem_into
        self._chip = Registers(bus, _ADDRESS)
        self._clock = clock
        self._led = led
        self._current = current
        self._max_current = max_current  # Zero leaves the current alone.
        # One pulse for each sample, as each costs the same charge. The chip's slowest rate is
        # 50 Hz, so 25 Hz is the mean of two.
        self._sampling = _SAMPLING | rate // 100 << 2
        self._blank = 0  # Samples to drop while the light settles.
        self._dark = 0  # Samples on end without skin.
        self._resting = False
        self._emptied = 0  # When the FIFO last was.
        self._pointers = bytearray(3)
        self._data = bytearray(3 * (_DEPTH - 1))
        self._bursts = burst_views(self._data, 3)

    def start(self) -> None:
        chip = self._chip
        if chip.get(_PART_ID) != 0x15:
            raise OSError(_EIO)
        chip.set(_MODE_CONFIG, _RESET)
        polls = 0
        while chip.get(_MODE_CONFIG) & _RESET:
            polls += 1
            if polls > 100:
                raise OSError(_EIO)
        chip.set(_FIFO_CONFIG, (self.rate < 50) << 5)
        chip.set(_SLOTS, self._led)
        chip.set(_LED1_PA + self._led - 1, self._current)
        self._wake(self._sampling)
        if chip.get(_SPO2_CONFIG) != self._sampling:  # It lowers a rate that it cannot keep.
            raise OSError(_EIO)

    def stop(self) -> None:
        self._chip.try_to_set(_MODE_CONFIG, _SHUTDOWN | _MULTI_LED)

    def read(self) -> int:
        clock = self._clock
        now = clock.ticks_ms()
        waited = clock.ticks_diff(now, self._emptied)
        if self._resting:
            if not 0 <= waited < _REST:
                self._probe()
            return LOST
        self._emptied = now
        count = self._count(waited)
        if count == LOST:
            if self._chip.get(_MODE_CONFIG) != _MULTI_LED:  # It has lost its power meanwhile.
                raise OSError(_EIO)
            self._clear()
        if count <= 0:
            return count
        self._fetch(_ADDRESS, _FIFO_DATA, self._bursts[count])
        level = _unpack(self._data, count, self.samples, self._blank)
        if self._blank or self._dark or not _DIM <= level <= _BRIGHT:
            self._adjust(level, count)
        return count

    def _count(self, waited: int) -> int:
        """A full FIFO looks empty by its pointers, and some chips' overflow counter is stuck.

        So the clock must agree with the pointers, and the counter is heeded only as it leaves zero.
        """
        pointers = self._pointers
        was_zero = not pointers[1]
        self._fetch(_ADDRESS, _FIFO_WR_PTR, pointers)
        count = (pointers[0] - pointers[2]) & (_DEPTH - 1)
        if not count and not pointers[1]:  # Silent, or just full, which the next read shows.
            return 0
        due = waited * self.rate // 1000 if 0 <= waited < 10000 else 2 * _DEPTH
        if due > _DEPTH or due - count >= _DEPTH // 2 or (not count and was_zero):
            return LOST
        return count

    def _adjust(self, level: int, count: int) -> None:
        self._blank = max(self._blank - count, 0)
        self._dark = min(self._dark + count, self.rate) if level < _NO_SKIN else 0
        if self._dark >= self.rate:
            self._rest()
        elif self._max_current and not self._blank:
            self._steer(level)

    def _steer(self, level: int) -> None:
        current = self._current
        if level > _BRIGHT:
            current = max(current * 2 // 3, 1)
        elif _NO_SKIN <= level < _DIM or (level < _NO_SKIN and 4 * current < self._max_current):
            current = min(current * 3 // 2 + 1, self._max_current)
        if current != self._current:
            self._chip.set(_LED1_PA + self._led - 1, current)
            self._current = current
            self._blank = self.rate >> 2  # The step would look like a pulse.
            self._dark = 0  # The skin may show in this light.

    def _probe(self) -> None:
        if self._chip.get(_MODE_CONFIG) != _SHUTDOWN | _MULTI_LED:  # It has lost its power.
            raise OSError(_EIO)
        self._wake(_PROBING)
        for _ in range(8):
            self._clock.sleep_ms(6)
            if self._chip.get(_FIFO_WR_PTR) >= 2:  # The first sample may not have settled.
                self._rest()
                self._fetch(_ADDRESS, _FIFO_DATA, self._bursts[2])
                if _unpack(self._data, 2, self.samples, 0) >= _NO_SKIN:
                    self._wake(self._sampling)
                return
        raise OSError(_EIO)

    def _rest(self) -> None:
        self._chip.set(_MODE_CONFIG, _SHUTDOWN | _MULTI_LED)
        self._resting = True

    def _wake(self, sampling: int) -> None:
        self._chip.set(_SPO2_CONFIG, sampling)
        self._chip.set(_MODE_CONFIG, _MULTI_LED)
        self._clear()
        self._resting = False
        self._dark = 0
        self._blank = self.rate >> 2

    def _clear(self) -> None:
        for register in range(_FIFO_WR_PTR, _FIFO_DATA):
            self._chip.set(register, 0)
        self._emptied = self._clock.ticks_ms()
