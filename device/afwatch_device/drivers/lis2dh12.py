"""LIS2DH12 and LIS3DH accelerometers, on I2C."""

from afwatch_device.codes import LOST
from afwatch_device.runtime import TYPE_CHECKING, compiled, const, ints

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.runtime import Ints

_WHO_AM_I = const(0x0F)
_CTRL_REG1 = const(0x20)
_CTRL_REG4 = const(0x23)
_CTRL_REG5 = const(0x24)
_OUT_X_L = const(0x28)
_FIFO_CTRL_REG = const(0x2E)
_FIFO_SRC_REG = const(0x2F)

_AUTO_INCREMENT = const(0x80)
_HIGH_RESOLUTION_4G = const(0x98)  # With block data update.
_FIFO_EN = const(0x40)
_BYPASS = const(0x00)
_STREAM = const(0x80)
_OVRN_FIFO = const(0x40)
_EIO = const(5)


@compiled
def _to_milli_g(data: bytearray, out: "Ints", at: int) -> None:
    for axis in range(3):
        value = (((data[2 * axis + 1] ^ 128) - 128) << 8) + data[2 * axis]
        out[at + axis] = (value >> 4) * 2


class Lis2dh12:
    """``rate`` is 10, 25, 50 or 100 Hz."""

    channels = 3

    def __init__(self, bus: "Any", address: int, rate: int) -> None:
        self.rate = rate
        self.samples = ints(3 * 32)
        self._bus = bus
        self._address = address
        self._byte = bytearray(1)
        self._row = bytearray(6)

    def start(self) -> None:
        if self._get(_WHO_AM_I) != 0x33:
            raise OSError(_EIO)
        self._set(_CTRL_REG1, (2 + (10, 25, 50, 100).index(self.rate)) << 4 | 7)
        self._set(_CTRL_REG4, _HIGH_RESOLUTION_4G)
        self._set(_CTRL_REG5, _FIFO_EN)
        self._clear()

    def read(self) -> int:
        status = self._get(_FIFO_SRC_REG)
        if status & _OVRN_FIFO:  # The chip does not count what it loses.
            self._clear()
            return LOST
        count = 3 * (status & 31)
        # A row at a time: sources disagree on whether a longer burst wraps back to OUT_X_L.
        for at in range(0, count, 3):
            self._bus.readfrom_mem_into(self._address, _OUT_X_L | _AUTO_INCREMENT, self._row)
            _to_milli_g(self._row, self.samples, at)
        return count

    def _clear(self) -> None:
        self._set(_FIFO_CTRL_REG, _BYPASS)
        self._set(_FIFO_CTRL_REG, _STREAM)

    def _get(self, register: int) -> int:
        self._bus.readfrom_mem_into(self._address, register, self._byte)
        return self._byte[0]

    def _set(self, register: int, value: int) -> None:
        self._byte[0] = value
        self._bus.writeto_mem(self._address, register, self._byte)
