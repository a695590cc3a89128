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


class Cascade:
    """Two linear models in turn: the first finds irregular windows, the second the AF among them.

    The highest of the three scores is regular, AF or irregular without AF.
    """

    def __init__(self, stages: Linear) -> None:
        self.scores = ints(3)
        self._stages = stages

    def classify(self, features: "Ints") -> None:
        self._stages.classify(features)
        irregular = self._stages.scores[0]
        af = self._stages.scores[1]
        self.scores[0] = -1 - irregular
        self.scores[1] = min(irregular, af)
        self.scores[2] = min(irregular, -1 - af)
