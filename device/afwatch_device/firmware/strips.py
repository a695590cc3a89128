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
def _shift_for(raw: "Ints", at: int, end: int, stride: int) -> int:
    """The least by which every step fits a byte. The sample ``at`` is no gap."""
    level = raw[at]
    shift = 0
    while at < end:
        sample = raw[at]
        if sample != GAP:
            while abs(sample - level) >> shift > _STEEPEST:
                shift += 1
            level = sample
        at += stride
    return shift


@compiled
def _pack_channel(raw: "Ints", at: int, end: int, stride: int, ring: bytearray, to: int) -> None:
    first = at
    while first + stride < end and raw[first] == GAP:
        first += stride
    shift = _shift_for(raw, first, end, stride)
    half = (1 << shift) >> 1
    level = (raw[first] + half) >> shift
    ring[to] = shift
    for i in range(1, LEAD_IN):
        ring[to + i] = (level >> (8 * (LEAD_IN - 1 - i))) & 255
    to += LEAD_IN
    while at < end:
        sample = raw[at]
        if sample == GAP:
            ring[to] = NO_SAMPLE
        else:
            sample = (sample + half) >> shift
            ring[to] = (sample - level) & 255
            level = sample
        at += stride
        to += 1


@compiled
def _pack_second(
    raw: "Ints", channels: int, group: int, rate: int, ring: bytearray, at: int
) -> None:
    """Write each channel's steps between samples, in the finest unit in which they all fit a byte."""
    if group > 1:
        _average(raw, channels, group, rate)
    for channel in range(channels):
        to = at + channel * (LEAD_IN + rate)
        _pack_channel(raw, channel, rate * channels, channels, ring, to)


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
        raw = self._raw
        size = self._size
        while filled + count >= size:
            room = size - filled
            copy_ints(samples, at, raw, filled, room)
            if self._waiting is not None:
                self.save()
            second = self._second
            slot = second % self._seconds * self._slot
            _pack_second(raw, self._channels, self._group, self._rate, self._ring, slot)
            self._second = second + 1
            at += room
            count -= room
            filled = 0
        copy_ints(samples, at, raw, filled, count)
        self._filled = filled + count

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
