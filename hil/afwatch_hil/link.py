"""Sends requests to a board's replay server, one at a time, and gets a reply to each.

After a silence the host never resends blindly, which could overrun the board's small buffer. It
sends a short poll, and the board answers with the lost reply or asks for the request again.
"""

import re
import time
from collections.abc import Sequence
from typing import Protocol

from afwatch_device.link import frames
from afwatch_hil import BoardError, wire

WAITS = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2)  # Seconds before each poll, and then before giving up.
_MAX_RESENDS = 40
_RESET = "The board reset during the replay. Check its power and its watchdog."


class Port(Protocol):
    """What the link needs of a ``serial.Serial``."""

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int = 1) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...


class Link:
    def __init__(self, port: Port, waits: Sequence[float] = WAITS) -> None:
        self.retries = 0
        self._port = port
        self._waits = waits
        self._sequence = 0
        self._polls = 0
        self._pending = b""
        self._stray = b""  # The last that the board said outside any frame.

    def fit(self, kind: int, values: Sequence[int], row: int) -> int:
        """How many of the values the next request can hold, in whole rows."""
        count = min(len(values), frames.MAX_VALUES) // row * row
        while (size := len(wire.encode(self._sequence, kind, values[:count]))) > frames.MAX_REQUEST:
            count = count * frames.MAX_REQUEST // size // row * row
        return count

    def request(self, kind: int, values: Sequence[int] = ()) -> list[int]:
        """Return all the values that the board sends in answer."""
        reply = self._exchange(kind, values)
        answer = list(reply.values)
        while reply.kind == frames.MORE:
            reply = self._exchange(frames.CONTINUE, ())
            answer += reply.values
        return answer

    def offer(self, kind: int, wait: float) -> list[int] | None:
        """Send a request that is safe to repeat, without polling. None if nothing answers."""
        self._port.write(wire.encode(self._sequence, kind))
        deadline = time.monotonic() + wait
        while frame := self._read(deadline):
            if frame.sequence == self._sequence and frame.kind == frames.DONE:
                self._advance()
                return frame.values
        return None

    def _advance(self) -> None:
        self._sequence = (self._sequence + 1) & 255
        self._stray = b""

    def _exchange(self, kind: int, values: Sequence[int]) -> wire.Frame:
        for _ in range(_MAX_RESENDS):
            self._port.write(wire.encode(self._sequence, kind, values))
            reply = self._await_reply()
            if reply.kind == wire.RESTARTED:
                raise BoardError(_RESET)
            if reply.kind != frames.AGAIN:
                self._advance()
                return reply
        raise BoardError(f"A frame was damaged {_MAX_RESENDS} times in a row. Check the cable.")

    def _await_reply(self) -> wire.Frame:
        for attempt, wait in enumerate(self._waits):
            if attempt:
                self.retries += 1
                self._polls = (self._polls + 1) % 128
                self._port.write(wire.encode(self._sequence, frames.POLL, [self._polls]))
            deadline = time.monotonic() + wait
            while frame := self._read(deadline):
                # Only the answer to the latest poll proves that nothing is still on its way.
                stale = frame.kind == frames.AGAIN and (
                    not attempt or frame.values != [self._polls]
                )
                if frame.sequence == self._sequence and frame.kind >= frames.DONE and not stale:
                    return frame
        raise BoardError(self._explain_silence())

    def _read(self, deadline: float) -> wire.Frame | None:
        while True:
            data, flag, rest = self._pending.partition(bytes([frames.FLAG]))
            if flag:
                self._pending = rest
                if frame := wire.decode(data):
                    return frame
                self._stray = (self._stray + data)[-2000:]
            elif time.monotonic() < deadline:
                self._pending = data[-2000:] + self._port.read(max(self._port.in_waiting, 1))
            else:
                return None

    def _explain_silence(self) -> str:
        said = (self._stray + self._pending).decode("ascii", errors="replace")
        if error := re.search(r"\b(\w+Error|KeyboardInterrupt)\b[ -~]*", said):
            locked = " A value may have left 31 bits." if error[1] == "MemoryError" else ""
            return f"The detector stopped on the board with {error[0]}.{locked}"
        if "MicroPython" in said or ">>>" in said:
            return _RESET
        return "The board stopped answering. Check the cable and the power, and try again."
