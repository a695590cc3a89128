"""LIS2DH12 and LIS3DH accelerometers, on I2C."""

from afwatch_device.codes import LOST
from afwatch_device.drivers.registers import Registers, burst_views
from afwatch_device.runtime import TYPE_CHECKING, compiled, const, ints

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.runtime import Ints

_WHO_AM_I = const(0x0F)
_CTRL_REG0 = const(0x1E)
_CTRL_REG1 = const(0x20)
_CTRL_REG4 = const(0x23)
_CTRL_REG5 = const(0x24)
_REFERENCE = const(0x26)
_OUT_X_L = const(0x28)
_FIFO_CTRL_REG = const(0x2E)
_FIFO_SRC_REG = const(0x2F)

_AUTO_INCREMENT = const(0x80)
_NO_PULL_UP = const(0x90)
# With block data update. The low-power mode would save 2 uA, for steps of 32 mg that hide a tremor.
_HIGH_RESOLUTION_4G = const(0x98)
_FIFO_EN = const(0x40)
_BYPASS = const(0x00)
_STREAM = const(0x80)
_OVRN_FIFO = const(0x40)
_EIO = const(5)


@compiled
def _to_milli_g(data: bytearray, count: int, out: "Ints") -> None:
    for i in range(count):
        value = (((data[2 * i + 1] ^ 128) - 128) << 8) + data[2 * i]
        out[i] = (value >> 4) * 2


class Lis2dh12:
    """``rate`` is 10, 25, 50 or 100 Hz."""

    channels = 3

    def __init__(self, bus: "Any", address: int, rate: int) -> None:
        self.rate = rate
        self.samples = ints(3 * 32)
        self._fetch = bus.readfrom_mem_into
        self._address = address
        self._chip = Registers(bus, address)
        self._get = self._chip.get  # Finding a method at each call costs a board more.
        self._data = bytearray(6 * 31)
        self._bursts = burst_views(self._data, 6)

    def start(self) -> None:
        chip = self._chip
        if chip.get(_WHO_AM_I) != 0x33:
            raise OSError(_EIO)
        if self._address == 0x18:  # SA0 is grounded, so its pull-up draws far more than the chip.
            chip.set(_CTRL_REG0, _NO_PULL_UP)
        chip.get(_REFERENCE)  # This resets its filter after a power-down.
        chip.set(_CTRL_REG1, (2 + (10, 25, 50, 100).index(self.rate)) << 4 | 7)
        chip.set(_CTRL_REG4, _HIGH_RESOLUTION_4G)
        chip.set(_CTRL_REG5, _FIFO_EN)
        self._clear()

    def stop(self) -> None:
        self._chip.try_to_set(_CTRL_REG1, 0)

    def read(self) -> int:
        status = self._get(_FIFO_SRC_REG)
        if status & _OVRN_FIFO:  # The chip does not count what it loses.
            self._clear()
            return LOST
        rows = status & 31
        if rows:  # With the FIFO on, the address goes back to OUT_X_L after each row.
            burst = self._bursts[rows]
            self._fetch(self._address, _OUT_X_L | _AUTO_INCREMENT, burst)
            _to_milli_g(self._data, 3 * rows, self.samples)
        return 3 * rows

    def _clear(self) -> None:
        self._chip.set(_FIFO_CTRL_REG, _BYPASS)
        self._chip.set(_FIFO_CTRL_REG, _STREAM)
