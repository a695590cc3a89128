"""MAX30101 and MAX30102 pulse sensors, on I2C."""

from afwatch_device.codes import GAP, LOST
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

_RESET = const(0x40)
_MULTI_LED = const(0x07)
_SAMPLING = const(0x4F)  # 8192 nA, 400 Hz, 411 us for 18 bits.
_EIO = const(5)

# The LED's current is steered to keep the counts between these.
_DIM = const(50000)
_BRIGHT = const(230000)
_NO_SKIN = const(4000)


@compiled
def _unpack(data: bytearray, count: int, out: "Ints", at: int) -> int:
    """Counts fall at systole, so they go out negated. Return the last."""
    level = 0
    for i in range(count):
        level = ((data[3 * i] & 3) << 16) + (data[3 * i + 1] << 8) + data[3 * i + 2]
        out[at + i] = -level
    return level


class Max3010x:
    """``rate`` is 25, 50, 100 or 200 Hz. Currents are in steps of 0.2 mA."""

    channels = 1

    def __init__(self, bus: "Any", rate: int, led: int, current: int, max_current: int) -> None:
        self.rate = rate
        self.samples = ints(32)
        self._bus = bus
        self._led = led
        self._current = current
        self._max_current = max_current  # Zero leaves the current alone.
        self._blank = 0
        self._byte = bytearray(1)
        self._pointers = bytearray(3)
        # A read fills its whole buffer, and a slice would allocate. These add up to any count.
        self._bursts = tuple(bytearray(3 << size) for size in range(5))

    def start(self) -> None:
        if self._get(_PART_ID) != 0x15:
            raise OSError(_EIO)
        self._set(_MODE_CONFIG, _RESET)
        polls = 0
        while self._get(_MODE_CONFIG) & _RESET:
            polls += 1
            if polls > 100:
                raise OSError(_EIO)
        halvings = 0
        while 400 >> halvings > self.rate:
            halvings += 1
        self._set(_FIFO_CONFIG, halvings << 5)
        self._set(_SLOTS, self._led)
        self._set(_LED1_PA + self._led - 1, self._current)
        self._set(_MODE_CONFIG, _MULTI_LED)
        self._set(_SPO2_CONFIG, _SAMPLING)
        if self._get(_SPO2_CONFIG) != _SAMPLING:  # The chip lowers a rate that it cannot keep.
            raise OSError(_EIO)
        self._clear()
        self._blank = self.rate >> 2

    def read(self) -> int:
        pointers = self._pointers
        self._bus.readfrom_mem_into(_ADDRESS, _FIFO_WR_PTR, pointers)
        if pointers[1]:  # A full FIFO looks empty by its pointers. Only this tells.
            self._clear()
            return LOST
        count = (pointers[0] - pointers[2]) & 31
        level = done = 0
        for size in range(5):
            if count >> size & 1:
                self._bus.readfrom_mem_into(_ADDRESS, _FIFO_DATA, self._bursts[size])
                level = _unpack(self._bursts[size], 1 << size, self.samples, done)
                done += 1 << size
        blanked = count if level < _NO_SKIN else min(self._blank, count)
        for i in range(blanked):
            self.samples[i] = GAP
        self._blank = max(self._blank - count, 0)
        if count and self._max_current and not self._blank:
            self._steer(level)
        return count

    def _steer(self, level: int) -> None:
        current = self._current
        if level > _BRIGHT:
            current = max(current * 2 // 3, 1)
        elif _NO_SKIN <= level < _DIM or (level < _NO_SKIN and 4 * current < self._max_current):
            current = min(current * 3 // 2 + 1, self._max_current)
        if current != self._current:
            self._set(_LED1_PA + self._led - 1, current)
            self._current = current
            self._blank = self.rate >> 2  # The step would look like a pulse.

    def _clear(self) -> None:
        for register in range(_FIFO_WR_PTR, _FIFO_DATA):
            self._set(register, 0)

    def _get(self, register: int) -> int:
        self._bus.readfrom_mem_into(_ADDRESS, register, self._byte)
        return self._byte[0]

    def _set(self, register: int, value: int) -> None:
        self._byte[0] = value
        self._bus.writeto_mem(_ADDRESS, register, self._byte)
