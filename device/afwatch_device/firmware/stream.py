"""Sends the detector's input and events to a computer, as they come. docs/record.md gives the format.

A write blocks once a computer's buffer is full. So the board sends only what the computer has
made room for, and drops the rest.
"""

from afwatch_device.firmware.copying import copy_ints
from afwatch_device.link.frames import HEADER, escape, pack
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.firmware.console import Console
    from afwatch_device.runtime import Ints

# Kinds of frame.
STREAM_STATUS = const(0x30)
STREAM_SIGNAL = const(0x31)
STREAM_MOTION = const(0x32)
STREAM_EVENTS = const(0x33)

ALLOWANCE = const(3072)  # Bytes. A serial driver holds 4,096 for a program that does not read.
_VALUES = const(48)  # Whole rows and whole events.
_PLACE = const(2)


class Stream:
    """``layout`` is the signal's kind, its rate and channels, the acceleration's rate and the window."""

    def __init__(self, layout: "tuple[int, ...]") -> None:
        self.room = 0  # Bytes that may still be sent.
        self._layout = layout
        self._values = ints(_PLACE + _VALUES)
        self._frame = bytearray(HEADER + 4 * (_PLACE + _VALUES) + 2)
        self._wire = bytearray(2 * len(self._frame) + 2)
        self._console: Console | None = None

    def renew(self, console: "Console", second: int, status: "Ints") -> None:
        """The computer has read all that was sent. This allocates."""
        self._console = console
        self.room = ALLOWANCE
        known = len(self._layout)
        values = ints(known + len(status))
        for i in range(len(values)):
            values[i] = self._layout[i] if i < known else status[i - known]
        self.send(STREAM_STATUS, second, 0, values, len(values))

    def send(self, kind: int, second: int, place: int, values: "Ints", count: int) -> None:
        """The first of ``values`` lies ``place`` values after the start of ``second``."""
        console = self._console
        at = 0
        while console is not None and self.room and at < count:
            size = min(count - at, _VALUES)
            self._values[0] = second
            self._values[1] = place + at
            copy_ints(values, at, self._values, _PLACE, size)
            length = pack(0, kind, self._values, _PLACE + size, self._frame)
            length = escape(self._frame, length, self._wire)
            if length > self.room:
                self.room = 0
            elif console.write(self._wire, length):
                self.room -= length
            at += size
