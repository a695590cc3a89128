"""The keys of the peers that have paired, in a file that is only ever replaced whole."""

import os

from afwatch_device.link.frames import crc16
from afwatch_device.runtime import const

MOST_BONDS = const(4)
# NimBLE's kinds of secret. These two come as a pair, under the peer's address.
OUR_KEYS = const(1)
PEER_KEYS = const(2)

_FORMAT = const(1)
_MOST_BYTES = const(4096)


class Bonds:
    def __init__(self, path: str) -> None:
        self.unsaved = False
        self._path = path
        self._secrets = self._load()  # Kind, key and value; the oldest first.

    def find(self, kind: int, index: int, key: "bytes | None") -> "bytes | None":
        """By its key, or without one by its place among its kind."""
        for own_kind, own_key, value in self._secrets:
            if own_kind == kind:
                if own_key == key or (key is None and index == 0):
                    return value
                index -= 1
        return None

    def keep(self, kind: int, key: bytes, value: bytes) -> None:
        secrets = [each for each in self._secrets if each[0] != kind or each[1] != key]
        secrets.append((kind, key, value))
        peers = [each[1] for each in secrets if each[0] == kind]
        if len(peers) > MOST_BONDS:
            secrets = [each for each in secrets if each[1] != peers[0]]
        self._secrets = secrets
        self.unsaved = True

    def save(self) -> None:
        self.unsaved = False  # First, as an interrupt may bring another key meanwhile.
        try:
            data = bytearray([_FORMAT])
            for kind, key, value in self._secrets:
                data += bytes([kind, len(key), len(value)]) + key + value
            data += crc16(data, len(data)).to_bytes(2, "big")
            with open(self._path + ".new", "wb") as file:
                if file.write(data) != len(data):
                    raise OSError
            os.rename(self._path + ".new", self._path)
        except (OSError, MemoryError):
            self.unsaved = True

    def _load(self) -> "list[tuple[int, bytes, bytes]]":
        try:
            with open(self._path, "rb") as file:
                data = file.read(_MOST_BYTES)
        except OSError:
            return []
        if len(data) < 3 or data[0] != _FORMAT or crc16(bytearray(data), len(data)):
            return []
        secrets = []
        at = 1
        while at + 5 <= len(data):
            middle = at + 3 + data[at + 1]
            end = middle + data[at + 2]
            secrets.append((data[at], data[at + 3 : middle], data[middle:end]))
            at = end
        return secrets
