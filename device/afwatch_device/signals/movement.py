"""The accelerometer stage of the published methods: their gates, and sums for their features."""

from afwatch_device.fixed import isqrt
from afwatch_device.history import LAP
from afwatch_device.runtime import TYPE_CHECKING, const, ints
from afwatch_device.signals.motion import AXES, HERTZ

if TYPE_CHECKING:
    from afwatch_device.history import History
    from afwatch_device.runtime import Ints

# What a second's level is the greatest of.
NORM = const(0)  # The distance of the norm from 1 g.
SWING = const(1)  # The magnitude once gravity is removed.

COLUMNS = const(4)  # The three axes, and then the norm.
_ONE_G = const(1000)
_LIMIT = const(4000)  # In mg. Keeps the squares in 31 bits.
_LOST_ROW = const(-100000)  # Only a row with a gap in it adds up to so little.


class Movement:
    """Keeps each second's greatest norm, and a mean and a variance for each of its columns.

    Without samples, a second's peak is zero. ``rate`` and ``thinning`` are as for ``Motion``.
    """

    def __init__(self, rate: int, thinning: int, rule: int) -> None:
        self._rate = rate
        self._stride = AXES * thinning
        self._rule = rule
        self._at = 0
        self._phase = 0
        self._gravity = ints(AXES)  # In 1/16 mg.
        # Of the open second.
        self._level = 0
        self._peak = 0
        self._summed = 0
        self._sums = ints(COLUMNS)
        self._squares = ints(COLUMNS)
        self.peaks = ints(LAP + 1)
        self.means = ints(COLUMNS * (LAP + 1))
        self.variances = ints(COLUMNS * (LAP + 1))

    def feed(self, samples: "Ints", count: int, history: "History") -> None:
        at = self._at
        while at + AXES <= count:
            if samples[at] + samples[at + 1] + samples[at + 2] > _LOST_ROW:
                self._add_row(samples, at, history.heard == 0 and self._summed == 0)
            at += self._stride
            self._phase += HERTZ
            if self._phase >= self._rate:
                self._phase -= self._rate
                self._close_second(history)
        self._at = at - count

    def _add_row(self, samples: "Ints", at: int, is_first: bool) -> None:
        norm = swing = 0
        for axis in range(AXES):
            value = max(min(samples[at + axis], _LIMIT), -_LIMIT)
            if is_first:
                self._gravity[axis] = value << 4
            deviation = value - (self._gravity[axis] >> 4)
            self._gravity[axis] += deviation
            self._sums[axis] += value
            self._squares[axis] += value * value
            norm += value * value
            swing += deviation * deviation
        norm = isqrt(norm)
        self._sums[AXES] += norm
        self._squares[AXES] += norm * norm
        self._peak = max(self._peak, norm)
        self._level = max(self._level, isqrt(swing) if self._rule == SWING else abs(norm - _ONE_G))
        self._summed += 1

    def _close_second(self, history: "History") -> None:
        second = history.heard & LAP
        count = max(self._summed, 1)
        for column in range(COLUMNS):
            mean = self._sums[column] // count
            excess = self._sums[column] - mean * count
            squares = self._squares[column] - mean * (mean * count + 2 * excess)
            self.means[COLUMNS * second + column] = mean
            self.variances[COLUMNS * second + column] = (
                squares - excess * excess // count
            ) // count
            self._sums[column] = self._squares[column] = 0
        self.peaks[second] = self._peak
        history.add_motion(self._level >> 1)
        self._level = self._peak = self._summed = 0
