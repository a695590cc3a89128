"""Keeps the signal behind each alert. docs/log.md gives the format.

An alert comes about a minute after the last window that it counts, so the signal waits in a ring,
at a byte for each sample. A strip is written under another name and then renamed.
"""

import os

from afwatch_device.codes import GAP, TOO_SHORT
from afwatch_device.firmware.copying import copy_ints
from afwatch_device.firmware.heap import lock_heap, open_heap
from afwatch_device.link.frames import crc16
from afwatch_device.runtime import TYPE_CHECKING, compiled, const, ints

if TYPE_CHECKING:
    from afwatch_device.firmware.store import Store
    from afwatch_device.runtime import Ints

STRIP_SECONDS = const(30)
STRIP_RECORD = const(5)  # The kind of record that heads a strip's file.
STRIP_FIELDS = const(8)  # Of that record, before its verdicts.
NO_SAMPLE = const(128)
LEAD_IN = const(4)  # Bytes ahead of a channel's steps: their shift, and the level before them.
BLOCK = const(4096)  # The file system's unit.
_STEEPEST = const(126)


@compiled
def _average(raw: "Ints", channels: int, group: int, rate: int) -> None:
    """Put the mean of each ``group`` rows at the front."""
    for row in range(rate):
        for channel in range(channels):
            total = 0
            lost = False
            for i in range(group):
                sample = raw[(row * group + i) * channels + channel]
                if sample == GAP:
                    lost = True
                else:
                    total += sample
            raw[row * channels + channel] = GAP if lost else total // group


@compiled
def _pack_second(
    raw: "Ints", channels: int, group: int, rate: int, ring: bytearray, at: int
) -> None:
    """Write each channel's steps between samples, in the finest unit in which they all fit a byte."""
    if group > 1:
        _average(raw, channels, group, rate)
    for channel in range(channels):
        first = GAP
        level = 0
        shift = 0
        for i in range(rate):
            sample = raw[i * channels + channel]
            if sample != GAP:
                if first == GAP:
                    first = sample
                else:
                    while abs(sample - level) >> shift > _STEEPEST:
                        shift += 1
                level = sample
        half = (1 << shift) >> 1
        level = (first + half) >> shift
        ring[at] = shift
        for i in range(1, LEAD_IN):
            ring[at + i] = (level >> (8 * (LEAD_IN - 1 - i))) & 255
        at += LEAD_IN
        for i in range(rate):
            sample = raw[i * channels + channel]
            if sample == GAP:
                ring[at + i] = NO_SAMPLE
            else:
                sample = (sample + half) >> shift
                ring[at + i] = (sample - level) & 255
                level = sample
        at += rate


class Strips:
    """Averages ``group`` rows into one, and remembers ``seconds``. Its files fit ``budget`` bytes."""

    def __init__(
        self,
        *,
        signal: int,
        rate: int,
        channels: int,
        group: int,
        window: int,
        seconds: int,
        budget: int,
    ) -> None:
        self._channels = channels
        self._group = group
        self._rate = rate // group
        self._seconds = seconds
        self._budget = budget
        self._window = window
        self._size = rate * channels
        self._raw = ints(self._size)  # The present second,
        self._filled = 0
        self._second = 0  # and its number.
        self._slot = channels * (LEAD_IN + self._rate)
        self._ring = bytearray(seconds * self._slot)
        self._judged = 0  # The end of the last window with a verdict.
        self._head = ints(STRIP_FIELDS + (STRIP_SECONDS + window - 1) // window)
        for i, value in enumerate((signal, self._rate, channels, window)):
            self._head[4 + i] = value
        self._waiting: Store | None = None  # Set from an alert until its strip is written.

    def feed(self, samples: "Ints", count: int) -> None:
        at = 0
        filled = self._filled
        room = self._size - filled
        while count - at >= room:
            copy_ints(samples, at, self._raw, filled, room)
            self._close_second()
            at += room
            filled = 0
            room = self._size
        copy_ints(samples, at, self._raw, filled, count - at)
        self._filled = filled + count - at

    def note_window(self, second: int, verdict: int) -> None:
        if self._waiting is not None:
            self.save()
        head = self._head
        for i in range(len(head) - 1, STRIP_FIELDS, -1):
            head[i] = head[i - 1]
        head[STRIP_FIELDS] = verdict + TOO_SHORT  # A record has no negative numbers.
        self._judged = second + self._window

    def note_alert(self, second: int, epoch: int, store: "Store") -> None:
        """``epoch`` dates the signal's start. The strip is written a turn later, for the FIFOs' sake."""
        self._head[0] = second
        self._head[3] = epoch
        self._waiting = store

    def save(self) -> None:
        store = self._waiting
        if store is not None:
            self._waiting = None
            depth = open_heap()  # Files and their names allocate.
            try:
                self._write(store)
            except OSError:
                store.failures += 1
                _remove(store.folder + "/strip.new")
            lock_heap(depth)

    def _close_second(self) -> None:
        if self._waiting is not None:
            self.save()
        at = self._second % self._seconds * self._slot
        _pack_second(self._raw, self._channels, self._group, self._rate, self._ring, at)
        self._second += 1

    def _write(self, store: "Store") -> None:
        end = min(self._judged, self._second)
        start = max(end - STRIP_SECONDS, self._second - self._seconds, 0)
        self._head[1] = start
        self._head[2] = end
        length = store.encode(STRIP_RECORD, self._head, len(self._head))
        number = self._make_room(store.folder, length + (end - start) * (self._slot + 2))
        path = store.folder + "/strip.new"
        with open(path, "wb") as file:
            missing = length - file.write(memoryview(store.record)[:length])
            for second in range(start, end):
                at = second % self._seconds * self._slot
                piece = self._ring[at : at + self._slot]
                crc = crc16(piece, self._slot)
                missing += self._slot + 2 - file.write(piece + bytes((crc >> 8, crc & 255)))
        if missing:
            raise OSError
        os.rename(path, f"{store.folder}/strip{number:06d}.v1")

    def _make_room(self, folder: str, size: int) -> int:
        """Delete the oldest strips until one of this size fits. Return its number."""
        names = [name for name in os.listdir(folder) if name[:5] == "strip"]
        names = sorted([name for name in names if name[5:11].isdigit()], reverse=True)
        used = _on_flash(size)
        for name in names:
            used += _on_flash(os.stat(f"{folder}/{name}")[6])
            if used > self._budget:
                _remove(f"{folder}/{name}")
        return int(names[0][5:11]) + 1 if names else 0


def _on_flash(size: int) -> int:
    return (size + (size >> 8) + BLOCK - 1) // BLOCK * BLOCK  # Blocks point to one another.


def _remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass
