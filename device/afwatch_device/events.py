"""The pipeline's output: events, gathered in a fixed buffer and handed to a sink."""

from afwatch_device.codes import BEAT, FEATURE
from afwatch_device.runtime import TYPE_CHECKING, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints, Sink


@micropython.viper
def _write_beats(out: ptr32, at: int, found: ptr32, count: int, second: int) -> int:
    for i in range(count):
        out[at] = int(BEAT)
        out[at + 1] = second + found[4 * i] // 1000
        out[at + 2] = found[4 * i] % 1000
        out[at + 3] = found[4 * i + 1]
        at += 4
    return at


@micropython.viper
def _write_features(out: ptr32, at: int, values: ptr32, count: int, second: int) -> int:
    for i in range(count):
        out[at] = int(FEATURE)
        out[at + 1] = second
        out[at + 2] = i
        out[at + 3] = values[i]
        at += 4
    return at


class Events:
    """Calls ``sink(buffer, count)`` with ``count`` integers, four for each event."""

    def __init__(self, sink: "Sink", capacity: int) -> None:
        self._sink = sink
        self._buffer = ints(4 * capacity)
        self._used = 0

    def put(self, kind: int, second: int, first: int, other: int) -> None:
        at = self._reserve(1)
        buffer = self._buffer
        buffer[at] = kind
        buffer[at + 1] = second
        buffer[at + 2] = first
        buffer[at + 3] = other
        self._used = at + 4

    def put_beats(self, second: int, found: "Ints", count: int) -> None:
        self._used = _write_beats(self._buffer, self._reserve(count), found, count, second)

    def put_features(self, second: int, values: "Ints") -> None:
        count = len(values)
        self._used = _write_features(self._buffer, self._reserve(count), values, count, second)

    def flush(self) -> None:
        if self._used:
            self._sink(self._buffer, self._used)
            self._used = 0

    def _reserve(self, count: int) -> int:
        if self._used + 4 * count > len(self._buffer):
            self.flush()
        return self._used
