"""Linear models: support vector machines and logistic regression."""

from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints


class Linear:
    """``rows`` holds, for each output, a bias and then a weight for each feature."""

    def __init__(self, rows: "tuple[int, ...]", shift: int, outputs: int) -> None:
        self.outputs = outputs
        self._rows = rows
        self._width = len(rows) // outputs - 1
        self._shift = shift

    def classify(self, features: "Ints", scores: "Ints") -> None:
        rows = self._rows
        at = 0
        for output in range(self.outputs):
            score = rows[at]
            at += 1
            for i in range(self._width):
                score += rows[at] * features[i]
                at += 1
            scores[output] = score >> self._shift


class Cascade:
    """Two linear models in turn: the first finds irregular windows, the second the AF among them.

    The highest of the three scores is regular, AF or irregular without AF.
    """

    outputs = 3

    def __init__(self, stages: Linear) -> None:
        self._stages = stages

    def classify(self, features: "Ints", scores: "Ints") -> None:
        self._stages.classify(features, scores)
        irregular = scores[0]
        af = scores[1]
        scores[0] = -1 - irregular
        scores[1] = min(irregular, af)
        scores[2] = min(irregular, -1 - af)
