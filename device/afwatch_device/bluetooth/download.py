"""Sends the log's files, a few packets in each turn. It only ever reads them."""

import os
import struct

from afwatch_device.bluetooth.protocol import (
    ASK_FILE,
    ASK_LIST,
    ASK_STOP,
    CHECK_LAYOUT,
    OWN_REPLY,
    REPLY_CHECK,
    REPLY_DATA,
    REPLY_END,
    REPLY_MISSING,
    REPLY_REFUSED,
    REQUEST_LAYOUT,
)
from afwatch_device.link.frames import crc16
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.bluetooth.peer import Peer
    from afwatch_device.firmware.loop import Firmware

PACKETS_A_TURN = const(24)
BLOCK_BYTES = const(2160)  # The faults fit one, so their file cannot be replaced halfway.
_REQUEST_BYTES = const(6)
_LARGEST_OFFSET = const(0xFFFFFF)
_ENOENT = const(2)


def _is_log_file(name: bytes) -> bool:
    """NNNNNN.vN, stripNNNNNN.vN or faults.vN: never a path, nor a file that is unfinished."""
    stem = name[5:-3] if name.startswith(b"strip") else name[:-3]
    numbered = len(stem) == 6 and stem.isdigit()
    return (numbered or name[:-3] == b"faults") and name[-3:-1] == b".v" and name[-1:].isdigit()


class Download:
    def __init__(self, firmware: "Firmware") -> None:
        self.busy = False
        self._journal = firmware.journal
        self._folder = firmware.store.folder
        self._block = bytearray(BLOCK_BYTES)
        self._tag = 0
        self._path = ""  # Or none, for the listing.
        self._listing = b""
        self._offset = 0  # Of the next block.
        self._length = 0
        self._sent = 0
        self._ending = b""  # The packet that follows this block's data. None between blocks.

    def ask(self, request: bytes) -> None:
        """A request ends the one before it."""
        self.stop()
        if len(request) < _REQUEST_BYTES or request[0] == ASK_STOP:
            return
        kind, self._tag, self._offset = struct.unpack_from(REQUEST_LAYOUT, request)
        name = request[_REQUEST_BYTES:]
        if self._offset > _LARGEST_OFFSET:
            self._fail(REPLY_REFUSED)
        elif kind == ASK_LIST and not name:
            self._list()
        elif kind == ASK_FILE and _is_log_file(name):
            self._path = f"{self._folder}/{name.decode()}"
        else:
            self._fail(REPLY_REFUSED)
        self.busy = True

    def stop(self) -> None:
        self.busy = False
        self._path = ""
        self._listing = self._ending = b""

    def send(self, peer: "Peer") -> None:
        """At most one block is read. What the stack has no room for waits for the next turn."""
        if not self._ending:
            self._read_block()
        room = peer.mtu - 5
        head = bytes([REPLY_DATA, self._tag])
        for _ in range(PACKETS_A_TURN):
            if self._sent == self._length:
                if peer.notify(OWN_REPLY, self._ending):
                    self.busy = self._ending[0] == REPLY_CHECK
                    self._ending = b""
                return
            end = min(self._sent + room, self._length)
            if not peer.notify(OWN_REPLY, head + self._block[self._sent : end]):
                return
            self._sent = end

    def _list(self) -> None:
        self._journal.checkpoint()
        try:
            names = [name.encode() for name in sorted(os.listdir(self._folder))]
        except OSError as error:
            names = []
            if error.errno != _ENOENT:
                self._fail(REPLY_REFUSED)
        self._listing = b"".join([name + b"\n" for name in names if _is_log_file(name)])

    def _read_block(self) -> None:
        try:
            length = self._read_file() if self._path else self._read_listing()
        except OSError as error:
            self._fail(REPLY_MISSING if error.errno == _ENOENT else REPLY_REFUSED)
            return
        self._length, self._sent = length, 0
        self._offset += length
        kind = REPLY_CHECK if length == BLOCK_BYTES else REPLY_END
        crc = crc16(self._block, length)
        self._ending = struct.pack(CHECK_LAYOUT, kind, self._tag, self._offset, crc)

    def _read_file(self) -> int:
        # It is not held open, as the log may append to it or delete it before the next turn.
        with open(self._path, "rb") as file:
            file.seek(self._offset)
            return file.readinto(self._block)

    def _read_listing(self) -> int:
        part = self._listing[self._offset : self._offset + BLOCK_BYTES]
        self._block[: len(part)] = part
        return len(part)

    def _fail(self, kind: int) -> None:
        self._length = self._sent = 0
        self._ending = bytes([kind, self._tag])
