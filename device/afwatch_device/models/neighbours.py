"""The k nearest neighbours, by Euclidean distance."""

from afwatch_device.runtime import TYPE_CHECKING, ints, micropython, ptr16, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints


@micropython.viper
def _nearest(
    points: ptr16, size: int, axes: ptr16, width: int, features: ptr32, best: ptr32, k: int
) -> object:
    """Leave the k least distances in ``best``, each followed by its class. The first wins a tie."""
    for i in range(k):
        best[2 * i] = 0x3FFFFFFF
    at = 0
    while at < size:
        distance = 0
        for axis in range(width):
            difference = features[axes[2 * axis]] - points[at + axis] + 32768
            if difference < 0:
                difference = 0 - difference
            difference = (difference * axes[2 * axis + 1]) >> 12
            distance += difference * difference
        place = k
        while place and distance < best[2 * place - 2]:
            place -= 1
            best[2 * place + 2] = best[2 * place]
            best[2 * place + 3] = best[2 * place + 1]
        best[2 * place] = distance
        best[2 * place + 1] = points[at + width]
        at += width + 1


class Neighbours:
    """A point is its features plus 32768, then its class. An axis is a feature's index and its gain."""

    def __init__(
        self, points: ptr16, size: int, axes: ptr16, width: int, k: int, outputs: int
    ) -> None:
        self.scores = ints(outputs)
        self._points = points
        self._size = size
        self._axes = axes
        self._width = width
        self._k = k
        self._best = ints(2 * k + 2)

    def classify(self, features: "Ints") -> None:
        _nearest(self._points, self._size, self._axes, self._width, features, self._best, self._k)
        scores = self.scores
        for i in range(len(scores)):
            scores[i] = 0
        for i in range(self._k):
            voted = self._best[2 * i + 1]
            if len(scores) == 1:
                scores[0] += voted
            else:
                scores[voted] += 1
