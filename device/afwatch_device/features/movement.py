"""Features of the acceleration in and around a window. Without an accelerometer they are zero."""

from afwatch_device.fixed import isqrt, variance
from afwatch_device.runtime import TYPE_CHECKING, ints, micropython, ptr32
from afwatch_device.signals.movement import PEAK, ROW

if TYPE_CHECKING:
    from afwatch_device.history import History
    from afwatch_device.roles import Ints


@micropython.viper
def _describe(rows: ptr32, start: int, stop: int, means: ptr32, out: ptr32, at: int) -> object:
    axes = 0
    for column in range(4):
        count = 0
        within = 0
        for second in range(start, stop):
            row = (second & 255) * int(ROW)
            if rows[row + int(PEAK)]:
                means[count] = rows[row + 2 * column]
                within += rows[row + 2 * column + 1] >> 3
                count += 1
                if rows[row + int(PEAK)] > out[at + 2]:
                    out[at + 2] = rows[row + int(PEAK)]
        # The variance within the seconds, plus that between them.
        spread = within // count * 8 + int(variance(means, count)) if count else 0
        if column < 3:
            axes += spread
        else:
            out[at + 1] = int(isqrt(spread))
    out[at] = int(isqrt(axes))


class Acceleration:
    """In mg: the root of the summed variances of the axes, and the norm's deviation and peak."""

    def __init__(self, before: int, after: int) -> None:
        self._before = before
        self._after = after
        self._means = ints(256)

    def measure(self, history: "History", length: int, out: "Ints", at: int) -> int:
        out[at] = out[at + 1] = out[at + 2] = 0
        stage = history.accelerometer
        if stage:
            start = max(history.second - self._before, 0)
            stop = min(history.second + (length + 999) // 1000 + self._after, stage.heard())
            _describe(stage.rows, start, stop, self._means, out, at)
        return at + 3
