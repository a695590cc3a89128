"""What the pipeline asks of its parts. For type checkers: this file never goes to a board."""

from array import array
from collections.abc import Callable
from typing import Protocol, TypeAlias

from afwatch_device._host import Pointer
from afwatch_device.history import History

Ints: TypeAlias = "array[int]"
Sink: TypeAlias = Callable[[Ints, int], object]

# These write features from out[at] on, and return the end.
# kernel(intervals, count, scratch, out, at)
IntervalKernel: TypeAlias = Callable[[Pointer, int, Pointer, Pointer, int], int]
# kernel(notes, first beat, stop, min_trust, out, at)
NoteKernel: TypeAlias = Callable[[Pointer, int, int, int, Pointer, int], int]


class Front(Protocol):
    """Turns one kind of input into beats."""

    latency: int  # A beat is reported at most this many milliseconds after it happens.
    found: Ints  # New beats, four integers each: time in ms, then the three notes of History.

    def load(self, samples: Pointer, count: int) -> None:
        """Take the next block of input."""

    def advance(self, history: History, until: int) -> int:
        """Move ``history.now`` toward ``until``. Return the beats found, or -1 if out of input."""
        ...

    def close(self) -> int:
        """End the input: from now on, time passes without it. Return the ms still held back."""
        ...


class Measure(Protocol):
    """Computes some of a window's features."""

    def measure(self, history: History, length: int, out: Ints, at: int) -> int:
        """Write features from ``out[at]`` on, for a window of ``length`` ms. Return the end."""
        ...


class Classifier(Protocol):
    scores: Ints  # One score for two classes; otherwise one for each class.

    def classify(self, features: Ints) -> None:
        """Fill ``scores``."""


class Sensor(Protocol):
    """A driver. Either method may raise ``OSError``, after which ``start`` is called again."""

    rate: int  # Rows a second, by the sensor's own clock.
    channels: int
    samples: Ints

    def start(self) -> None:
        """Set the chip up from scratch, and empty its FIFO."""

    def read(self) -> int:
        """Put what has arrived in ``samples``, without allocating, and return how many values.

        A bad sample is ``GAP``. If an unknown number were lost, drop the rest and return ``LOST``.
        """
        ...
