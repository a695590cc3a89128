"""The one peer that is connected, and whether it has shown that it holds a bond.

MicroPython lets anyone pair at any time, and a new pairing under a known address deletes the old
bond. So the stack's word that a link is bonded is not enough: its key must have come out of our
store, or have gone into it while pairing was open.
"""

from afwatch_device.bluetooth.bonds import OUR_KEYS, PEER_KEYS
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.bluetooth.bonds import Bonds

_KEY_BYTES = const(16)
_LEAST_MTU = const(23)


class Peer:
    """``handles`` has the stack's handle for the number of each characteristic."""

    def __init__(self, ble: "Any", handles: "dict[int, int]", bonds: "Bonds") -> None:
        self.link: int | None = None
        self.mtu = _LEAST_MTU
        self.encrypted = False
        self._ble = ble
        self._handles = handles
        self._bonds = bonds
        self._bonded = False  # As the stack has it.
        self._asked_for_key = False
        self._restored = False
        self._paired = False
        self._doubted = False
        self._hidden: list[tuple[int, bytes]] = []

    def is_trusted(self) -> bool:
        # Releases of NimBLE differ on whether the keys or the encryption are reported first.
        return self._bonded and (self._paired or (self._restored and not self._doubted))

    def notify(self, number: int, data: "bytes | bytearray") -> bool:
        """False if the stack has no room, or the link has gone."""
        try:
            self._ble.gatts_notify(self.link, self._handles[number], data)
        except (OSError, MemoryError):
            return False
        return True

    def note_encryption(self, encrypted: int, bonded: int, key_bytes: int) -> None:
        self.encrypted = bool(encrypted)
        # Earlier releases of NimBLE give the size of a stored key as 0.
        whole = key_bytes == _KEY_BYTES or (key_bytes == 0 and self._asked_for_key)
        self._bonded = bool(encrypted and bonded) and whole
        self._restored = self._bonded and (self._asked_for_key or self._restored)
        self._asked_for_key = False

    def get_secret(self, kind: int, index: int, key: "bytes | None") -> "bytes | None":
        if (kind, key) in self._hidden:
            return None
        value = self._bonds.find(kind, index, key)
        if value and key and kind == OUR_KEYS:
            self._asked_for_key = True
        return value

    def set_secret(self, kind: int, key: bytes, value: bytes, may_pair: bool) -> None:
        """A key that is not wanted is dropped: if refused, NimBLE would delete bonds for room."""
        if kind != OUR_KEYS and kind != PEER_KEYS:
            if self.link is None:  # The board's own identity, which is made at the first start.
                self._bonds.keep(kind, key, value)
        elif may_pair:
            self._bonds.keep(kind, key, value)
            self._hidden = [each for each in self._hidden if each != (kind, key)]
            self._paired = self._paired or kind == OUR_KEYS
        elif value != self._bonds.find(kind, 0, key):
            self._doubt()

    def delete_secret(self, kind: int, key: bytes) -> bool:
        """Hide it from this link only. NimBLE loops for as long as it still finds the key."""
        self._doubt()
        if (kind, key) in self._hidden or self._bonds.find(kind, 0, key) is None:
            return False
        self._hidden.append((kind, key))
        return True

    def _doubt(self) -> None:
        self._doubted = True
        self._paired = False
