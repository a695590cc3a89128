"""The serial port while the firmware runs. It speaks only when spoken to, so it never blocks.

``?`` asks for a line of status. ``T``, digits and a newline give the seconds since 2020.
XON asks for the stream, and any other byte ends it.
"""

import sys

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_DIGITS = const(48)
_TIME = const(84)
_ASK = const(63)
_NEWLINE = const(10)
XON = const(17)


def _poller(stream: "Any", event: str) -> "Any":
    """Its ``ipoll``."""
    import select

    poller: Any = select.poll()
    poller.register(stream, getattr(select, event))
    poller.ipoll(0)  # The first call allocates.
    return poller.ipoll


def _ready(poll: "Any") -> bool:
    for _ in poll(0):
        return True
    return False


class Console:
    def __init__(self) -> None:
        self.time = 0  # Until the main loop has taken it.
        self.streams = False  # Whether the last byte asked for the stream.
        self._asked = False
        self._number = -1
        self._byte = bytearray(1)
        self._input = _poller(sys.stdin, "POLLIN")
        self._output = _poller(sys.stdout, "POLLOUT")
        stream: Any = getattr(sys.stdin, "buffer", sys.stdin)
        self._read = stream.readinto
        self._raw: Any = getattr(sys.stdout, "buffer", sys.stdout)

    def listen(self) -> int:
        """Return how many bytes came."""
        count = 0
        # A flood must not starve the sensors.
        while count < 32 and _ready(self._input) and self._read(self._byte):
            count += 1
            byte = self._byte[0]
            self.streams = byte == XON
            if byte == _TIME:
                self._number = 0
            elif 0 <= self._number < 100000000 and _DIGITS <= byte < _DIGITS + 10:
                self._number = 10 * self._number + byte - _DIGITS
            else:
                if byte == _NEWLINE and self._number > 0:
                    self.time = self._number
                self._asked = self._asked or byte == _ASK
                self._number = -1
        return count

    def may_answer(self) -> bool:
        asked = self._asked
        self._asked = False
        return asked and _ready(self._output)

    def write(self, data: bytearray, length: int) -> bool:
        """Return false if the port has no room."""
        if not _ready(self._output):
            return False
        self._raw.write(data, length)  # MicroPython takes a length, where a slice would allocate.
        return True


def open_console() -> "Console | None":
    """None on a port that cannot look at its input without waiting for it."""
    try:
        return Console()
    except (ImportError, AttributeError, OSError):
        return None
