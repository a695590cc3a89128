"""Smooths scores across neighbouring windows and picks each window's class."""

from afwatch_device.codes import AF, NON_AF
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

_ABSENT = const(255)  # Stands in for the reason of a window beyond either end of the recording.


@micropython.viper
def _smooth(
    rows: ptr32, weights: ptr32, taps: int, reason: int, scores: ptr32, outputs: int, out: ptr32
) -> object:
    """Shift in one row, a reason and then scores, and average the readable rows."""
    width = 1 + outputs
    newest = (taps - 1) * width
    for i in range(newest):
        rows[i] = rows[i + width]
    rows[newest] = reason
    for output in range(outputs):
        rows[newest + 1 + output] = scores[output]
        weighted = 0
        weight = 0
        for tap in range(taps):
            if rows[tap * width] == 0:
                weighted += weights[tap] * rows[tap * width + 1 + output]
                weight += weights[tap]
        out[output] = weighted // weight if weight else 0


class Verdicts:
    """``weights`` run from the oldest window to the newest; the last ``ahead`` lie in the future.

    With one score, a window is AF above ``threshold``. With several, the highest wins.
    """

    def __init__(
        self, weights: "tuple[int, ...]", ahead: int, threshold: int, outputs: int
    ) -> None:
        self.ahead = ahead
        self.verdict = 0  # A class index, or minus the reason for an unreadable window.
        self.score = 0
        self._threshold = threshold
        self._weights = ints(len(weights))
        self._rows = ints(len(weights) * (1 + outputs))
        self._smoothed = ints(outputs)
        self._judged = (len(weights) - 1 - ahead) * (1 + outputs)
        for tap, weight in enumerate(weights):
            self._weights[tap] = weight
            self._rows[tap * (1 + outputs)] = _ABSENT

    def push(self, reason: int, scores: "Ints") -> bool:
        """Add a window. Return whether that settled the one ``ahead`` windows earlier."""
        smoothed = self._smoothed
        outputs = len(smoothed)
        _smooth(self._rows, self._weights, len(self._weights), reason, scores, outputs, smoothed)
        reason = self._rows[self._judged]
        if reason:
            self.verdict = -reason
            self.score = 0
        elif outputs == 1:
            self.score = smoothed[0]
            self.verdict = AF if self.score > self._threshold else NON_AF
        else:
            self.score = smoothed[AF]
            self.verdict = 0
            for i in range(outputs):
                if smoothed[i] > smoothed[self.verdict]:
                    self.verdict = i
        return reason != _ABSENT

    def pad(self) -> bool:
        """Add a window beyond the end of the recording."""
        return self.push(_ABSENT, self._smoothed)
