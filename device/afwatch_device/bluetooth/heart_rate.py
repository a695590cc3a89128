"""The standard Heart Rate service."""

import struct

from afwatch_device.bluetooth.gaps import GapWatch
from afwatch_device.bluetooth.service import NOTIFIES, Service
from afwatch_device.history import LONGEST, SHORTEST
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.bluetooth.peer import Peer
    from afwatch_device.firmware.loop import Firmware

HEART_RATE = const(0x180D)
_MEASUREMENT = const(0x2A37)
_WIDE_RATE = const(0x01)
_CONTACT = const(0x02)
_KNOWS_CONTACT = const(0x04)
_HAS_INTERVALS = const(0x10)

_IN_A_PACKET = const(8)  # With a rate of two bytes, these fit 20.
_WAITING = const(32)
_AVERAGED = const(8)
_FRESH = const(8)  # Seconds. A beat is found up to four after it came.


class HeartRateService(Service):
    number = HEART_RATE
    characteristics = ((_MEASUREMENT, NOTIFIES),)

    def __init__(self, firmware: "Firmware", min_trust: int, is_open: bool) -> None:
        self.is_open = is_open
        self._journal = firmware.journal
        self._gaps = GapWatch(firmware)
        self._min_trust = min_trust
        self._second = self._trusted_second = -_FRESH  # Of the last beat, and the last trusted.
        self._millisecond = 0
        self._recent: list[int] = []  # In ms.
        self._unsent: list[int] = []  # In 1/1024 s.

    def take_beat(self, second: int, millisecond: int, trust: int) -> None:
        last = self._second
        interval = 1000 * min(second - last, _FRESH) + millisecond - self._millisecond
        self._second = second
        self._millisecond = millisecond
        if (
            trust < self._min_trust
            or not SHORTEST <= interval <= LONGEST
            or self._gaps.touches(last, second)
        ):
            return
        if second - self._trusted_second >= _FRESH:
            self._recent.clear()
        self._trusted_second = second
        _push(self._recent, interval, _AVERAGED)
        _push(self._unsent, (1024 * interval + 500) // 1000, _WAITING)

    def tick(self, peer: "Peer | None", now: int) -> None:
        if peer is None:
            self._unsent.clear()
            return
        flags, rate = _KNOWS_CONTACT, 0
        if self._journal.signal_second - self._trusted_second < _FRESH:
            total = sum(self._recent)
            flags |= _CONTACT
            rate = (60000 * len(self._recent) + total // 2) // total
        intervals = self._unsent[:_IN_A_PACKET]
        flags |= _HAS_INTERVALS * bool(intervals) | _WIDE_RATE * (rate > 255)
        layout = ("<BH" if rate > 255 else "<BB") + "H" * len(intervals)
        if peer.notify(_MEASUREMENT, struct.pack(layout, flags, rate, *intervals)):
            self._unsent = self._unsent[len(intervals) :]


def _push(values: "list[int]", value: int, most: int) -> None:
    values.append(value)
    if len(values) > most:
        values.pop(0)
