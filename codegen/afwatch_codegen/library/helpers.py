"""Two parts that only the host needs. They are compiled as the device's own are."""

from typing import TYPE_CHECKING

from afwatch_device.runtime import ints

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.roles import Classifier
    from afwatch_device.runtime import Ints, Sink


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
