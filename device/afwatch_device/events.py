"""The pipeline's output: events, gathered in a fixed buffer and handed to a sink."""

from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Sink

_EVENT_SIZE = const(4)


class Events:
    """Calls ``sink(buffer, count)`` with ``count`` integers, four for each event."""

    def __init__(self, sink: "Sink", capacity: int) -> None:
        self._sink = sink
        self._size = _EVENT_SIZE * capacity
        self._buffer = ints(self._size)
        self.used = 0

    def put(self, kind: int, second: int, first: int, other: int) -> None:
        if self.used == self._size:
            self.flush()
        buffer = self._buffer
        at = self.used
        buffer[at] = kind
        buffer[at + 1] = second
        buffer[at + 2] = first
        buffer[at + 3] = other
        self.used = at + _EVENT_SIZE

    def flush(self) -> None:
        self._sink(self._buffer, self.used)
        self.used = 0
