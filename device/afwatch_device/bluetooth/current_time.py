"""The standard Current Time service. It speaks in local time, and the board keeps UTC."""

import struct

from afwatch_device.bluetooth.service import NOTIFIES, READABLE, WRITABLE, Service
from afwatch_device.firmware.rtc import Calendar
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.bluetooth.clock import PeerClock
    from afwatch_device.bluetooth.peer import Peer
    from afwatch_device.firmware.journal import Journal

_TIME = const(0x2A2B)
_ZONE = const(0x2A0F)
_QUARTER = const(900)  # Zones and summer time count in quarters of an hour.
_WEST = const(-48)
_EAST = const(56)
_NO_ZONE = const(-128)
_NO_SUMMER = const(255)
_DRIFT = const(120)  # Seconds that a clock which was once right may be out.


class _Fields:
    """Stands in for a real-time clock, so that ``Calendar`` does the arithmetic."""

    def __init__(self, fields: "tuple[int, ...]" = ()) -> None:
        self.fields = fields

    def datetime(self, fields: "tuple[int, ...]" = ()) -> "tuple[int, ...]":
        self.fields = fields or self.fields
        return self.fields


def _encode_time(time: int) -> bytes:
    rtc = _Fields()
    Calendar(rtc).set(time)
    year, month, day, weekday, hour, minute, second, _ = rtc.fields
    return struct.pack("<H8B", year, month, day, hour, minute, second, weekday, 0, 0)


def _decode_time(data: bytes) -> int:
    """Zero if it is no date."""
    if len(data) != 10:
        return 0
    year, month, day, hour, minute, second = struct.unpack_from("<H5B", data)
    time = Calendar(_Fields((year, month, day, 0, hour, minute, second, 0))).now()
    return time if time > 0 and _encode_time(time)[:7] == data[:7] else 0


class CurrentTimeService(Service):
    number = 0x1805
    characteristics = ((_ZONE, READABLE | WRITABLE), (_TIME, READABLE | WRITABLE | NOTIFIES))

    def __init__(self, clock: "PeerClock", journal: "Journal") -> None:
        self._clock = clock
        self._journal = journal
        self._zone = _NO_ZONE
        self._summer = _NO_SUMMER
        self._changed = False
        # What this peer has written, as it may write the two in either order.
        self._told_zone = False
        self._local_epoch = 0

    def read(self, number: int) -> "bytes | None":
        if number == _ZONE:
            return struct.pack("<bB", self._zone, self._summer)
        now = self._clock.now()
        return _encode_time(now + self._offset()) if now else bytes(10)

    def write(self, number: int, data: bytes) -> None:
        if not (self._take_zone(data) if number == _ZONE else self._take_time(data)):
            return
        self._changed = True
        if self._local_epoch:
            self._clock.set(self._local_epoch + self._journal.uptime - self._offset())

    def tick(self, peer: "Peer | None", now: int) -> None:
        self._clock.catch_up()
        if self._changed and (peer is None or peer.notify(_TIME, self.read(_TIME) or b"")):
            self._changed = False

    def forget(self) -> None:
        self._told_zone = False
        self._local_epoch = 0

    def _take_zone(self, data: bytes) -> bool:
        if len(data) != 2:
            return False
        zone, summer = struct.unpack("<bB", data)
        if not _WEST <= zone <= _EAST or summer not in (0, 2, 4, 8, _NO_SUMMER):
            return False
        self._zone, self._summer, self._told_zone = zone, summer, True
        return True

    def _take_time(self, data: bytes) -> bool:
        local, now = _decode_time(data), self._clock.now()
        if not local:
            return False
        self._local_epoch = local - self._journal.uptime
        # Few apps give their zone. Whole quarters of an hour are that, and not a clock's error.
        quarters = (local - now + _QUARTER // 2) // _QUARTER
        if (
            not self._told_zone
            and _WEST <= quarters <= _EAST
            and abs(local - now - _QUARTER * quarters) <= _DRIFT
            and _QUARTER * quarters != self._offset()
        ):
            self._zone, self._summer = quarters, _NO_SUMMER
        return True

    def _offset(self) -> int:
        if self._zone == _NO_ZONE:
            return 0
        return _QUARTER * (self._zone + (0 if self._summer == _NO_SUMMER else self._summer))
