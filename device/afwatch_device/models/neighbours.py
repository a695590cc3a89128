"""The k nearest neighbours, by Euclidean distance."""

from afwatch_device.fixed import LARGEST
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

_GAIN_BITS = const(12)


class Neighbours:
    """A point is its features, then its class. Each axis has a slot in the features, and a gain."""

    def __init__(
        self,
        points: "Ints",
        slots: "tuple[int, ...]",
        gains: "tuple[int, ...]",
        k: int,
        outputs: int,
    ) -> None:
        self.outputs = outputs
        self._points = points
        self._size = len(points)
        self._slots = slots
        self._gains = gains
        self._width = len(slots)
        self._k = k
        # Of the nearest so far, in order. The last place takes what falls off the end.
        self._distances = ints(k + 1)
        self._classes = ints(k + 1)

    def classify(self, features: "Ints", scores: "Ints") -> None:
        self._search(features)
        for output in range(self.outputs):
            scores[output] = 0
        for i in range(self._k):
            if self.outputs == 1:
                scores[0] += self._classes[i]
            else:
                scores[self._classes[i]] += 1

    def _search(self, features: "Ints") -> None:
        """The first point wins a tie."""
        points = self._points
        slots = self._slots
        gains = self._gains
        distances = self._distances
        for i in range(self._k):
            distances[i] = LARGEST
        at = 0
        while at < self._size:
            distance = 0
            for axis in range(self._width):
                difference = abs(features[slots[axis]] - points[at]) * gains[axis] >> _GAIN_BITS
                distance += difference * difference
                at += 1
            place = self._k
            while place and distance < distances[place - 1]:
                distances[place] = distances[place - 1]
                self._classes[place] = self._classes[place - 1]
                place -= 1
            distances[place] = distance
            self._classes[place] = points[at]
            at += 1
