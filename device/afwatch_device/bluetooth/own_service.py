"""Our own service: status, alerts, the clock in UTC, and requests for the log."""

import struct

from afwatch_device.bluetooth.download import Download
from afwatch_device.bluetooth.protocol import (
    ALERT_LAYOUT,
    OWN_ALERT,
    OWN_CLOCK,
    OWN_FAULT,
    OWN_REPLY,
    OWN_REQUEST,
    OWN_SERVICE,
    OWN_STATUS,
    SERVICE_VERSION,
    STATUS_LAYOUT,
)
from afwatch_device.bluetooth.service import NOTIFIES, READABLE, WRITABLE, Service
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.bluetooth.clock import PeerClock
    from afwatch_device.bluetooth.peer import Peer
    from afwatch_device.firmware.loop import Firmware

_SETTLING = const(3)  # Seconds for a new peer to subscribe. MicroPython does not say when it has.


class OwnService(Service):
    number = OWN_SERVICE
    characteristics = (
        (OWN_STATUS, READABLE | NOTIFIES),
        (OWN_ALERT, READABLE | NOTIFIES),
        (OWN_FAULT, READABLE),
        (OWN_CLOCK, READABLE | WRITABLE),
        (OWN_REQUEST, WRITABLE),
        (OWN_REPLY, NOTIFIES),
    )

    def __init__(self, firmware: "Firmware", clock: "PeerClock") -> None:
        self.download = Download(firmware)
        self._firmware = firmware
        self._clock = clock
        self._alert = (0, 0, 0, 0)  # How many there have been, and the last one's three numbers.
        self._alert_uptime = 0
        self._alert_waits = False
        self._seconds_with_peer = 0

    def take_alert(self, second: int, onset: int, seconds_of_af: int) -> None:
        self._alert = (self._alert[0] % 0xFFFF + 1, second, onset, seconds_of_af)
        self._alert_uptime = self._firmware.journal.uptime
        self._alert_waits = True

    def read(self, number: int) -> "bytes | None":
        if number == OWN_STATUS:
            return self._status()
        if number == OWN_ALERT:
            return self._last_alert()
        if number == OWN_FAULT:
            return self._firmware.fault.encode()
        return struct.pack("<I", self._clock.now()) if number == OWN_CLOCK else None

    def write(self, number: int, data: bytes) -> None:
        if number == OWN_REQUEST:
            self.download.ask(data)
        elif number == OWN_CLOCK and len(data) == 4:
            self._clock.set(struct.unpack("<I", data)[0])

    def tick(self, peer: "Peer | None", now: int) -> None:
        if peer is None:
            return
        self._seconds_with_peer += 1
        if self._alert_waits and self._seconds_with_peer > _SETTLING:
            self._alert_waits = not peer.notify(OWN_ALERT, self._last_alert())
        peer.notify(OWN_STATUS, self._status())

    def forget(self) -> None:
        self.download.stop()
        self._seconds_with_peer = 0

    def _status(self) -> bytes:
        values = list(self._firmware.status())
        values[7] = min(values[7], 0xFFFF)
        values[8] = min(values[8], 0xFFFF)
        values.append(int(bool(self._firmware.fault)))
        return struct.pack(STATUS_LAYOUT, SERVICE_VERSION, *values)

    def _last_alert(self) -> bytes:
        count, second, onset, seconds_of_af = self._alert
        epoch = self._firmware.journal.epoch
        date = epoch + self._alert_uptime if count and epoch else 0
        return struct.pack(ALERT_LAYOUT, count, second, onset, seconds_of_af, date)
