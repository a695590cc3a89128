"""Parts that only the host needs. They are compiled as the device's own are."""

from typing import TYPE_CHECKING

from afwatch_device.features.window import Window
from afwatch_device.history import History
from afwatch_device.runtime import ints

if TYPE_CHECKING:
    from afwatch_device.roles import Classifier, Measure
    from afwatch_device.runtime import Ints, Sink

_LONGEST_SPAN = 400  # Seconds.


class Guest:
    """Stands among the measures for one that stays in Python, and leaves its end in ``end``."""

    def __init__(self, hand_over: "Sink") -> None:
        self._hand_over = hand_over
        self.end = ints(1)

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        self._hand_over(out, at)
        return self.end[0]


class Scorer:
    """Runs a classifier on many rows of ``width`` features."""

    def __init__(self, classifier: "Classifier", width: int) -> None:
        self._classifier = classifier
        self._width = width
        self._outputs = classifier.outputs
        self._features = ints(width)
        self._scores = ints(classifier.outputs)

    def score(self, rows: "Ints", count: int, out: "Ints") -> None:
        for row in range(count):
            for i in range(self._width):
                self._features[i] = rows[row * self._width + i]
            self._classifier.classify(self._features, self._scores)
            for i in range(self._outputs):
                out[row * self._outputs + i] = self._scores[i]


class Measurer:
    """Runs a measure that needs only the intervals, outside any pipeline."""

    def __init__(self, measure: "Measure") -> None:
        self._measure = measure
        self._window = Window(History(0, _LONGEST_SPAN), None, None)

    def measure(self, intervals: "Ints", count: int, out: "Ints") -> None:
        window = self._window
        window.count = min(count, window.history.room)
        for i in range(window.count):
            window.intervals[i] = intervals[i]
        measure = self._measure
        measure(window, out, 0)
