"""A reliable exchange of requests and replies over the REPL's serial port."""

import sys

from afwatch_device.link.frames import (
    AGAIN,
    ESCAPE,
    FLAG,
    HEADER,
    MAX_REQUEST,
    POLL,
    escape,
    pack,
    unpack,
)
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

MAX_REPLY = const(48)  # Values.
_CTRL_C = const(3)
_RETURN = const(13)


class Channel:
    """Hands over each request once, and repeats a reply when the host asks for it again."""

    def __init__(self) -> None:
        self.count = 0
        self._sequence = 255
        self._byte = bytearray(1)
        self._frame = bytearray(max(MAX_REQUEST, HEADER + 4 * MAX_REPLY + 2))
        self._reply = bytearray(2 * len(self._frame) + 2)
        self._reply_length = 0
        self._notice = bytearray(24)

    def receive(self, values: "Ints") -> int:
        """Wait for the next request. Return its kind, and leave its length in ``count``."""
        frame = self._frame
        while True:
            self.count = unpack(frame, self._read_frame(), values)
            if self.count < 0:
                continue
            sequence = frame[1]
            kind = frame[2]
            if sequence == self._sequence:
                self._write(self._reply, self._reply_length)
            elif sequence == (self._sequence + 1) & 255:
                if kind != POLL:
                    self._sequence = sequence
                    return kind
                length = pack(sequence, AGAIN, values, 1, frame)
                self._write(self._notice, escape(frame, length, self._notice))

    def reply(self, kind: int, values: "Ints", count: int) -> None:
        length = pack(self._sequence, kind, values, count, self._frame)
        self._reply_length = escape(self._frame, length, self._reply)
        self._write(self._reply, self._reply_length)

    def _write(self, data: bytearray, length: int) -> None:
        # MicroPython takes a length here, where a slice would allocate.
        sys.stdout.buffer.write(data, length)

    def _read_frame(self) -> int:
        frame = self._frame
        one = self._byte
        port = sys.stdin.buffer
        length = previous = 0
        while True:
            if not port.readinto(one):
                raise EOFError
            byte = one[0]
            if byte == FLAG:
                return length
            # No frame holds these, so a person or mpremote wants the REPL back.
            if byte == _CTRL_C and (previous == _CTRL_C or previous == _RETURN):
                raise KeyboardInterrupt
            if byte != ESCAPE and length < MAX_REQUEST:
                frame[length] = byte ^ 0x20 if previous == ESCAPE else byte
                length += 1
            previous = byte
