"""The radio as the firmware sees it. Whatever goes wrong in here, detection goes on."""

import gc

from afwatch_device.bluetooth.bonds import Bonds
from afwatch_device.bluetooth.clock import PeerClock
from afwatch_device.bluetooth.current_time import CurrentTimeService
from afwatch_device.bluetooth.heart_rate import HEART_RATE, HeartRateService
from afwatch_device.bluetooth.own_service import OwnService
from afwatch_device.bluetooth.pairing import PairingWindow
from afwatch_device.bluetooth.protocol import OWN_SERVICE
from afwatch_device.bluetooth.server import GattServer
from afwatch_device.codes import ALERT, BEAT
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from array import array
    from typing import Any

    from afwatch_device.bluetooth.peer import Peer
    from afwatch_device.bluetooth.service import Service
    from afwatch_device.firmware.loop import Firmware

# Microseconds between advertisements, while pairing is open and otherwise.
_EAGER = const(152500)
_PATIENT = const(1022500)
# Seconds after a connection.
_PROMPT = const(2)  # If it is not encrypted by then, the board asks for that.
_GRACE = const(15)  # A peer that gets nothing then makes room.
_CHORES = const(16)  # Seconds between looks at the heap, and tries at a file that failed.
_LOW_HEAP = const(8192)


class Radio:
    """``name`` is in ASCII, ``button`` is a pin or None, and ``bonds`` names a file."""

    def __init__(
        self,
        *,
        name: "array[int]",
        open_heart_rate: int,
        min_trust: int,
        pairing_seconds: int,
        button: "Any",
        battery: "Service | None",
        bonds: str,
    ) -> None:
        self.faults = 0
        self._name = bytes(name)
        self._is_open = bool(open_heart_rate)
        self._min_trust = min_trust
        self._pairing_seconds = pairing_seconds
        self._button = button
        self._battery = battery
        self._bonds_path = bonds
        self._server: GattServer | None = None  # While it is on.
        self._second = -1
        self._since = -1  # When the peer connected.
        self._prompted = False
        self._next_save = 0
        self._next_look = 0
        self._starved = False

    def join(self, firmware: "Firmware") -> None:
        """It is tried only once, as a stack that fails to start blocks for seconds."""
        try:
            self._start(firmware)
        except Exception:
            self.faults += 1
            self.close()

    def take(self, kind: int, second: int, first: int, other: int) -> None:
        if self._server is None:
            return
        try:
            if kind == BEAT:
                self._heart.take_beat(second, first, other)
            elif kind == ALERT:
                self._own.take_alert(second, first, other)
        except Exception:
            self.faults += 1

    def turn(self) -> None:
        server = self._server
        if server is None:
            return
        if server.interrupted:
            server.interrupted = False
            raise KeyboardInterrupt
        try:
            self._turn(server)
        except Exception:
            self.faults += 1

    def close(self) -> None:
        server, self._server = self._server, None
        if server is not None:
            try:
                if self._bonds.unsaved:
                    self._bonds.save()
                server.stop()
            except Exception:
                self.faults += 1

    def _start(self, firmware: "Firmware") -> None:
        import bluetooth  # Here, so that a board without it still detects.

        self._bonds = Bonds(self._bonds_path)
        server = GattServer(bluetooth, self._bonds)
        if not server.can_bond and not self._is_open:
            return
        self._journal = firmware.journal
        self._window = PairingWindow(self._pairing_seconds, self._button, bool(firmware.fault))
        self._heart = HeartRateService(firmware, self._min_trust, self._is_open)
        clock = PeerClock(firmware)
        self._own = OwnService(firmware, clock)
        self._services: list[Service] = [self._heart]
        if self._battery is not None:
            self._services.append(self._battery)
        if server.can_bond:
            self._services += [CurrentTimeService(clock, firmware.journal), self._own]
        self._peer = server.peer
        self._server = server
        server.start(self._name, self._services)

    def _turn(self, server: "GattServer") -> None:
        now, peer = self._journal.uptime, server.peer
        pressed = self._window.watch_button(now)
        ticks = now != self._second
        self._second = now
        if (ticks or pressed) and self._window.is_open(now) != server.may_pair:
            server.allow_pairing(not server.may_pair)
            server.advertising = False
        if server.writes:  # Also those of a peer that has just gone.
            self._take_writes(server)
        if peer is not self._peer:
            self._forget(peer)
        if ticks:
            self._tick(peer, now)
        if peer.link is None:
            if not server.advertising:
                self._advertise(server)
        elif peer.is_trusted():
            if self._own.download.busy and not self._starved:
                self._own.download.send(peer)
        elif ticks or pressed:
            self._mind_stranger(server, peer, now, pressed)

    def _take_writes(self, server: "GattServer") -> None:
        for handle in sorted(server.writes):
            service, number = server.owners[handle]
            service.write(number, server.writes.pop(handle))

    def _forget(self, peer: "Peer") -> None:
        self._peer = peer
        self._since = -1
        self._prompted = False
        for service in self._services:
            service.forget()

    def _tick(self, peer: "Peer", now: int) -> None:
        if self._bonds.unsaved and now >= self._next_save:
            self._bonds.save()
            self._next_save = now + _CHORES * self._bonds.unsaved
        if peer.link is not None and now >= self._next_look:
            self._next_look = now + _CHORES
            self._starved = _heap_is_low()
        listens = peer.link is not None and not self._starved
        trusted = peer.is_trusted()
        for service in self._services:
            try:
                service.tick(peer if listens and (trusted or service.is_open) else None, now)
            except Exception:
                self.faults += 1

    def _mind_stranger(self, server: "GattServer", peer: "Peer", now: int, pressed: bool) -> None:
        if self._since < 0:
            self._since = now
        waited = now - self._since
        if pressed or (waited >= _GRACE and not self._is_open and not server.may_pair):
            server.ble.gap_disconnect(peer.link)
        elif waited >= _PROMPT and not (self._is_open or self._prompted or peer.encrypted):
            # A heart rate app only subscribes, which MicroPython cannot make it encrypt for.
            self._prompted = True
            try:
                server.ble.gap_pair(peer.link)
            except OSError:  # The peer has begun by itself.
                pass

    def _advertise(self, server: "GattServer") -> None:
        # Fields of a length, a type and a value: the flags, the standard services and the name.
        first = bytes([2, 0x01, 0x06, 3, 0x02]) + bytes(server.uuid(HEART_RATE))
        first += bytes([len(self._name) + 1, 0x09]) + self._name
        second = bytes([17, 0x07]) + bytes(server.uuid(OWN_SERVICE)) if server.can_bond else b""
        interval = _EAGER if server.may_pair else _PATIENT
        server.advertising = True  # First, as a peer may come and go before the call returns.
        try:
            server.ble.gap_advertise(interval, first, resp_data=second)
        except OSError:
            server.advertising = False


def _heap_is_low() -> bool:
    """BTstack queues on the heap, without limit, whatever a peer is too slow to take."""
    free = getattr(gc, "mem_free", None)
    if free is None or free() >= _LOW_HEAP:
        return False
    gc.collect()
    return free() < _LOW_HEAP
