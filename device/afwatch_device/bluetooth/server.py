"""Stands between MicroPython's ``bluetooth`` and the services, and decides who gets what.

One peer is served at a time, as the stack does not say for which link it wants a key.
"""

from afwatch_device.bluetooth.peer import Peer
from afwatch_device.bluetooth.protocol import own_uuid
from afwatch_device.bluetooth.service import READABLE, WRITABLE
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.bluetooth.bonds import Bonds
    from afwatch_device.bluetooth.service import Service

_IRQ_CENTRAL_CONNECT = const(1)
_IRQ_CENTRAL_DISCONNECT = const(2)
_IRQ_GATTS_WRITE = const(3)
_IRQ_GATTS_READ_REQUEST = const(4)
_IRQ_MTU_EXCHANGED = const(21)
_IRQ_ENCRYPTION_UPDATE = const(28)
_IRQ_GET_SECRET = const(29)
_IRQ_SET_SECRET = const(30)
_FLAG_READ_ENCRYPTED = const(0x0200)
_FLAG_WRITE_ENCRYPTED = const(0x1000)
_IO_CAPABILITY_NO_INPUT_OUTPUT = const(3)

_NOT_AUTHORISED = const(0x08)
_NO_VALUE = const(0x0E)  # The standard's "unlikely error".
_MTU = const(247)  # What one packet on the air can carry.


class GattServer:
    """``module`` is ``bluetooth``. The interrupt only answers and takes notes, for the main loop."""

    def __init__(self, module: "Any", bonds: "Bonds") -> None:
        self.ble = module.BLE()
        self.can_bond = hasattr(self.ble, "gap_pair")
        self.may_pair = False
        self.advertising = False
        self.interrupted = False  # By Ctrl-C.
        self.faults = 0
        self.writes: dict[int, bytes] = {}  # The last for each handle, so a flood takes no room.
        self.owners: dict[int, tuple[Service, int]] = {}  # For each handle.
        self._module = module
        self._bonds = bonds
        self._handles: dict[int, int] = {}
        self.peer = Peer(self.ble, self._handles, bonds)

    def start(self, name: bytes, services: "list[Service]") -> None:
        ble = self.ble
        ble.irq(self._interrupt)  # First, as the stack asks for its keys while it starts.
        if not ble.active():  # Or main.py has started it, to choose its address.
            ble.active(True)
        settings = {"gap_name": name, "mtu": _MTU, "le_secure": True, "mitm": False, "bond": False}
        settings["io"] = _IO_CAPABILITY_NO_INPUT_OUTPUT
        for key, value in settings.items():
            self._configure(key, value)
        found = ble.gatts_register_services(tuple(self._declare(each) for each in services))
        for i, service in enumerate(services):
            for j, (number, _) in enumerate(service.characteristics):
                self._handles[number] = found[i][j]
                self.owners[found[i][j]] = (service, number)

    def stop(self) -> None:
        self.ble.active(False)  # First, or a read would go unchecked in between.
        self.ble.irq(None)

    def allow_pairing(self, allowed: bool) -> None:
        self.may_pair = allowed
        self._configure("bond", allowed)

    def uuid(self, number: int) -> "Any":
        return self._module.UUID(own_uuid(number) if number < 256 else number)

    def _configure(self, key: str, value: object) -> None:
        try:
            self.ble.config(**{key: value})
        except (ValueError, OSError):  # Ports differ in the keys that they have.
            pass

    def _declare(self, service: "Service") -> "tuple[Any, ...]":
        declared = []
        for number, flags in service.characteristics:
            if not service.is_open:  # These make a phone encrypt. They let in any that does.
                flags |= _FLAG_READ_ENCRYPTED if flags & READABLE else 0
                flags |= _FLAG_WRITE_ENCRYPTED if flags & WRITABLE else 0
            declared.append((self.uuid(number), flags))
        return self.uuid(service.number), tuple(declared)

    def _interrupt(self, event: int, data: "Any") -> object:
        """After an exception MicroPython drops the handler, and would then allow every read."""
        try:
            return self._take_event(event, data)
        except KeyboardInterrupt:
            self.interrupted = True
        except Exception:
            self.faults += 1
        return _NO_VALUE if event == _IRQ_GATTS_READ_REQUEST else None

    def _take_event(self, event: int, data: "Any") -> object:
        """The buffers in ``data`` last only until it returns."""
        peer = self.peer
        if event == _IRQ_GATTS_READ_REQUEST:
            return self._answer(data[0], data[1])
        if event == _IRQ_GATTS_WRITE:
            if data[0] == peer.link and peer.is_trusted() and data[1] in self.owners:
                self.writes[data[1]] = bytes(self.ble.gatts_read(data[1]))
        elif event == _IRQ_GET_SECRET:
            return peer.get_secret(data[0], data[1], None if data[2] is None else bytes(data[2]))
        elif event == _IRQ_SET_SECRET:
            if data[2] is None:
                return peer.delete_secret(data[0], bytes(data[1]))
            peer.set_secret(data[0], bytes(data[1]), bytes(data[2]), self.may_pair)
            return True
        elif event == _IRQ_CENTRAL_CONNECT:
            if not self._is_ours(data[0]):
                self.ble.gap_disconnect(data[0])
        elif event == _IRQ_CENTRAL_DISCONNECT:
            if peer.link is None or peer.link == data[0]:
                self.peer = Peer(self.ble, self._handles, self._bonds)
            self.advertising = False
        elif event == _IRQ_MTU_EXCHANGED and self._is_ours(data[0]):
            peer.mtu = max(peer.mtu, min(data[1], _MTU))
        elif event == _IRQ_ENCRYPTION_UPDATE and self._is_ours(data[0]):
            peer.note_encryption(data[1], data[3], data[4])
        return None

    def _is_ours(self, link: int) -> bool:
        """A link is taken up at its first event, in case that comes ahead of the connection's own."""
        if self.peer.link is None:
            self.peer.link = link
        return self.peer.link == link

    def _answer(self, link: int, handle: int) -> int:
        if handle not in self.owners:  # BTstack asks about the name and the subscriptions too.
            return 0
        service, number = self.owners[handle]
        self.ble.gatts_write(handle, b"")  # BTstack sends what is there, even if it is refused.
        if not service.is_open and not (link == self.peer.link and self.peer.is_trusted()):
            return _NOT_AUTHORISED
        value = service.read(number)
        if value is None:
            return _NO_VALUE
        self.ble.gatts_write(handle, value)
        return 0
