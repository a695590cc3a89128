"""What the pipeline asks of its parts. For type checkers: this file never goes to a board."""

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.history import Beats, History
    from afwatch_device.runtime import Ints


class Front(Protocol):
    """Turns one kind of input into beats."""

    latency: int  # A beat is reported at most this many milliseconds after it happens.
    room: int  # The most beats that one call finds.

    def advance(
        self, samples: "Ints", count: int, history: "History", until: int, found: "Beats"
    ) -> bool:
        """Move ``history.now`` toward ``until``, and fill ``found``.

        Return false once the samples are used up. The next call then brings new ones.
        """
        ...

    def close(self) -> int:
        """End the input: from now on, time passes without it. Return the ms still held back."""
        ...


class Accelerometer(Protocol):
    def feed(self, samples: "Ints", count: int, history: "History") -> None:
        """Tell the history how much the wearer moves in each second."""


class Measure(Protocol):
    """A function or an object that computes some of a window's features."""

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        """Write features from ``out[at]`` on, and return their end."""
        ...


class Classifier(Protocol):
    outputs: int  # One score for two classes; otherwise one for each class.

    def classify(self, features: "Ints", scores: "Ints") -> None:
        """Fill ``scores``."""


class Sensor(Protocol):
    """A driver. Either method may raise ``OSError``, after which ``start`` is called again.

    Two members are optional. ``stop()`` puts the chip in its lowest state, until ``start``.
    ``keeps_awake = True`` says that the driver cannot survive ``machine.lightsleep``.
    """

    rate: int  # Rows a second, by the sensor's own clock.
    channels: int
    samples: "Ints"

    def start(self) -> None:
        """Set the chip up from scratch, and empty its FIFO."""

    def read(self) -> int:
        """Put what has arrived in ``samples``, without allocating, and return how many values.

        A bad sample is ``GAP``. If an unknown number were lost, drop the rest and return ``LOST``.
        That is no fault: a driver that rests its chip returns it too.
        """
        ...
