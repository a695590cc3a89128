"""The standard Battery service, from the voltage of one lithium cell."""

from afwatch_device.bluetooth.service import NOTIFIES, READABLE, Service
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.bluetooth.peer import Peer

_LEVEL = const(0x2A19)
_EVERY = const(30)  # Seconds.
_READINGS = const(8)
# Outside these millivolts, what is on the pin is not a cell.
_NO_CELL = const(2500)
_OVERFULL = const(4500)


def _percent(millivolts: int) -> int:
    """A typical curve under a light load: the voltage at each 10%."""
    curve = (3300, 3680, 3740, 3770, 3790, 3820, 3870, 3920, 3980, 4060, 4180)
    for i in range(10):
        if millivolts < curve[i + 1]:
            return max(10 * i + 10 * (millivolts - curve[i]) // (curve[i + 1] - curve[i]), 0)
    return 100


class BatteryService(Service):
    """``divider`` is the cell's millivolts for each volt on the pin."""

    number = 0x180F
    characteristics = ((_LEVEL, READABLE | NOTIFIES),)

    def __init__(self, adc: "Any", divider: int, is_open: int) -> None:
        self.is_open = bool(is_open)
        self._adc = adc
        self._divider = divider
        self._level: bytes | None = None
        self._sent: bytes | None = None
        self._due = 0

    def read(self, number: int) -> "bytes | None":
        return self._level

    def tick(self, peer: "Peer | None", now: int) -> None:
        if now >= self._due:
            self._due = now + _EVERY
            self._level = None  # Also if the ADC fails.
            cell = sum(self._millivolts() for _ in range(_READINGS)) // _READINGS
            cell = cell * self._divider // 1000
            if _NO_CELL <= cell <= _OVERFULL:
                self._level = bytes([_percent(cell)])
        level = self._level
        if peer is not None and level and level != self._sent and peer.notify(_LEVEL, level):
            self._sent = level

    def forget(self) -> None:
        self._sent = None

    def _millivolts(self) -> int:
        if hasattr(
            self._adc, "read_uv"
        ):  # An ESP32's counts are not linear, and this corrects them.
            return self._adc.read_uv() // 1000
        return self._adc.read_u16() * 3300 // 65535
