"""Listens to the signal and the events that running firmware streams. docs/record.md gives the format."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from afwatch.detection.stream import Input
from afwatch.firmware.live import describe_status
from afwatch.recording import SIGNALS
from afwatch_device.firmware import stream
from afwatch_device.firmware.console import XON
from afwatch_device.link.frames import FLAG
from afwatch_hil import BoardError, wire
from afwatch_hil.board import Board

_RENEW_SECONDS = 0.25
_NAP = 0.02
_PATIENCE = 10  # Seconds without a frame. The firmware takes a few to restart after a fault.
_LONGEST_FRAME = 1024


class Samples(NamedTuple):
    motion: bool
    at: int  # How many values of its kind came before, since the firmware started.
    values: list[int]


class Event(NamedTuple):
    kind: int
    second: int
    first: int
    other: int


@dataclass(frozen=True)
class Status:
    source: Input
    window: int
    second: int  # Of signal.
    values: dict[str, Any]


class Interrupted(BoardError):
    """The firmware has stopped, or its times count from zero again."""


class Listener:
    """Iterating gives what has come since the last time, for as long as the board answers."""

    status: Status

    def __init__(self, board: Board) -> None:
        self._board = board
        self._rest = b""
        self._unread = 0  # Bytes since the board was last given room.
        self._renewed = -_RENEW_SECONDS
        self._known = False

    def begin(self, patience: float = 3) -> bool:
        """Return false if the firmware has no stream. What it sends meanwhile is dropped."""
        deadline = time.monotonic() + patience
        while not self._known and time.monotonic() < deadline:
            self.poll()
            time.sleep(_NAP)
        return self._known

    def __iter__(self) -> Iterator[list[Samples | Event]]:
        heard = time.monotonic()
        while True:
            before = self.status
            found = self.poll()
            if found or self.status is not before:
                heard = time.monotonic()
            elif time.monotonic() - heard > _PATIENCE:
                raise Interrupted(
                    "The firmware has stopped answering. Check the cable, or reset it."
                )
            yield found
            if not found:
                time.sleep(_NAP)

    def end(self) -> None:
        with self._board.talking():
            self._board.transport.serial.write(b" ")

    def poll(self) -> list[Samples | Event]:
        with self._board.talking():
            port = self._board.transport.serial
            data = port.read(port.in_waiting)
            self._unread += len(data)
            now = time.monotonic()
            due = self._unread > stream.ALLOWANCE // 8 or now - self._renewed > _RENEW_SECONDS
            # Room is given only once the buffer has it.
            if due and port.in_waiting < stream.ALLOWANCE // 8:
                port.write(bytes([XON]))
                self._unread, self._renewed = 0, now
        *pieces, rest = (self._rest + data).split(bytes([FLAG]))
        self._rest = rest[-_LONGEST_FRAME:]
        frames = filter(None, map(wire.decode, pieces))
        return [item for frame in frames for item in self._take(frame)]

    def _take(self, frame: wire.Frame) -> Iterator[Samples | Event]:
        if len(frame.values) < 2:
            return
        second, place, *values = frame.values
        if frame.kind == stream.STREAM_STATUS:
            self._take_status(second, values)
        elif not self._known:
            return
        elif frame.kind == stream.STREAM_EVENTS:
            yield from (Event(*values[at : at + 4]) for at in range(0, len(values) - 3, 4))
        elif frame.kind == stream.STREAM_SIGNAL:
            source = self.status.source
            yield Samples(False, second * int(source.fs) * source.channels + place, values)
        elif frame.kind == stream.STREAM_MOTION:
            yield Samples(True, second * int(self.status.source.accel_fs) * 3 + place, values)

    def _take_status(self, second: int, values: list[int]) -> None:
        signal, rate, channels, accel_rate, window, *rest = values
        source = Input(SIGNALS[signal], rate, channels, accel_rate)
        status = Status(source, window, second, describe_status(*rest[:9]))
        if self._known and (second < self.status.second or source != self.status.source):
            raise Interrupted("The firmware restarted. `afwatch log` shows the cause.")
        self.status, self._known = status, True
