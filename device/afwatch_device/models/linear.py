"""Linear models: support vector machines and logistic regression."""

from array import array

from afwatch_device.runtime import TYPE_CHECKING, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints


@micropython.viper
def _weigh(
    rows: ptr32, features: ptr32, width: int, shift: int, scores: ptr32, outputs: int
) -> object:
    at = 0
    for output in range(outputs):
        score = rows[at]
        for i in range(width):
            score += rows[at + 1 + i] * features[i]
        scores[output] = score >> shift
        at += 1 + width


class Linear:
    """``rows`` holds, for each output, a bias and then a weight for each feature."""

    def __init__(self, rows: "tuple[int, ...]", shift: int, outputs: int) -> None:
        self.scores = ints(outputs)
        self._rows = array("i", rows)
        self._shift = shift

    def classify(self, features: "Ints") -> None:
        _weigh(self._rows, features, len(features), self._shift, self.scores, len(self.scores))
