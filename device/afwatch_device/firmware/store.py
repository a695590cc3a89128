"""Checksummed records in a bounded set of files. docs/log.md gives the format.

Records are only ever appended, and the oldest file is deleted whole. So no byte is rewritten, and a
write that is cut short can harm only itself.
"""

import os

from afwatch_device.firmware.heap import lock_heap, open_heap
from afwatch_device.link.frames import crc16
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

VERSION = const(2)
MARK = const(0xA5)
FILES = const(16)
FILE_BYTES = const(16000)  # Four 4 KiB blocks of littlefs, with their pointers.


class Store:
    def __init__(self, folder: str) -> None:
        self.failures = 0
        self.folder = folder
        self.record = bytearray(260)
        self._oldest = self._newest = self._size = 0
        found = False
        try:
            numbers = [int(name[:6]) for name in os.listdir(folder) if name[:6].isdigit()]
            if numbers:
                found = True
                self._oldest = min(numbers)
                self._newest = max(numbers)
                self._size = os.stat(self._path(self._newest))[6]
        except OSError:
            # The first write makes the folder, or follows a file of an earlier version.
            self._newest += found
        # Every record carries this, so that a torn one cannot join two runs into one.
        self._run = (self._newest * FILE_BYTES + self._size) % 16381

    def append(self, kind: int, values: "Ints", count: int) -> int:
        """Write values that are not negative. Return the record's size, written or not."""
        length = self.encode(kind, values, count)
        depth = open_heap()  # Files and their names allocate.
        self._save(length)
        lock_heap(depth)
        return length

    def encode(self, kind: int, values: "Ints", count: int) -> int:
        """Fill ``record``, and return its size."""
        record = self.record
        record[0] = MARK
        record[1] = kind
        at = self._put(3, self._run)
        for i in range(count):
            at = self._put(at, values[i])
        record[2] = at - 3
        crc = crc16(record, at)
        record[at] = crc >> 8
        record[at + 1] = crc & 255
        return at + 2

    def _save(self, length: int) -> None:
        if self._size + length > FILE_BYTES:
            self._newest += 1
            self._size = 0
        while self._newest - self._oldest >= FILES:
            self._drop_oldest()
        if not self._write(length):
            if self._oldest < self._newest:
                self._drop_oldest()  # The newest history matters most.
            if not self._write(length):
                self.failures += 1

    def _put(self, at: int, value: int) -> int:
        while value > 127:
            self.record[at] = value & 127 | 128
            value >>= 7
            at += 1
        self.record[at] = value
        return at + 1

    def _write(self, length: int) -> bool:
        try:
            if self._size == 0:
                self._make_folder()
            with open(self._path(self._newest), "ab") as file:
                written = file.write(memoryview(self.record)[:length])
        except OSError:
            return False
        self._size += written
        return written == length

    def _make_folder(self) -> None:
        try:
            os.mkdir(self.folder)
        except OSError:
            pass

    def _drop_oldest(self) -> None:
        for version in range(1, VERSION + 1):
            try:
                os.remove(self._path(self._oldest, version))
            except OSError:
                pass
        self._oldest += 1

    def _path(self, number: int, version: int = VERSION) -> str:
        return f"{self.folder}/{number:06d}.v{version}"
