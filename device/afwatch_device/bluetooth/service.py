"""What the radio asks of a service."""

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.bluetooth.peer import Peer

# Flags of a characteristic, as MicroPython numbers them.
READABLE = const(0x02)
WRITABLE = const(0x08)
NOTIFIES = const(0x10)


class Service:
    """Numbers below 256 stand for our own UUIDs, and the rest are the standard's."""

    number = 0
    characteristics: "tuple[tuple[int, int], ...]" = ()  # The number and flags of each.
    is_open = False  # Whether a peer without a bond may have it.

    def read(self, number: int) -> "bytes | None":
        """None if the value is not known. This runs in the stack's interrupt."""
        return None

    def write(self, number: int, data: bytes) -> None:
        """Take what a bonded peer wrote. It may be anything."""

    def tick(self, peer: "Peer | None", now: int) -> None:
        """Called once a second, with the peer if it may have this service."""

    def forget(self) -> None:
        """The peer has gone."""
