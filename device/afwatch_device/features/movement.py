"""Features of the acceleration in and around a window. Without an accelerometer they are zero."""

from afwatch_device.fixed import isqrt, variance
from afwatch_device.history import LAP
from afwatch_device.runtime import TYPE_CHECKING, ints
from afwatch_device.signals.motion import AXES
from afwatch_device.signals.movement import COLUMNS

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints
    from afwatch_device.signals.movement import Movement


class Acceleration:
    """In mg: the root of the summed variances of the axes, and the norm's deviation and peak."""

    def __init__(self, before: int, after: int) -> None:
        self._before = before
        self._after = after
        self._means = ints(LAP + 1)

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        axes = norm = peak = 0
        if window.movement is not None:
            movement = window.movement
            history = window.history
            start = max(history.second - self._before, 0)
            stop = min(history.second + (window.length + 999) // 1000 + self._after, history.heard)
            for axis in range(AXES):
                spread = self._variance(movement, axis, start, stop)
                axes += spread
            norm = self._variance(movement, AXES, start, stop)
            for second in range(start, stop):
                peak = max(peak, movement.peaks[second & LAP])
        out[at] = isqrt(axes)
        out[at + 1] = isqrt(norm)
        out[at + 2] = peak
        return at + 3

    def _variance(self, movement: "Movement", column: int, start: int, stop: int) -> int:
        """That within the seconds, plus that between them."""
        count = within = 0
        for second in range(start, stop):
            if movement.peaks[second & LAP]:
                self._means[count] = movement.means[COLUMNS * (second & LAP) + column]
                within += movement.variances[COLUMNS * (second & LAP) + column] >> 3
                count += 1
        return within // count * 8 + variance(self._means, count) if count else 0
