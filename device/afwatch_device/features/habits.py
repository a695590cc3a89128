"""What the rhythm has been doing for the last minutes. Twenty seconds of anything can look like AF.

AF has no memory: one step between intervals says nothing of those a few beats on. Breathing makes
the steps swing with a period, and ectopy keeps coming back to a base rhythm.
"""

from afwatch_device.fixed import thousandths
from afwatch_device.history import SHORTEST
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

# A step is the change from one interval to the next, in thousandths of the usual interval.
_LARGEST_STEP = const(250)
_CALM_STEP = const(30)
_LAGS = const(8)
_OUTPUTS = const(14)
_NEAR_ENERGY = const(2000)  # Keeps a few tiny steps from looking like a pattern.
_STALE = const(300)  # After so many seconds without a readable window, all is forgotten.
_FULLEST = const(2400000)  # Only long windows gather 2,400 beats. Many more could overflow.
_RECENT = const(2)  # Each window replaces a quarter of the recent sums,
_LASTING = const(5)  # and a 32nd of the lasting ones.


class Sums:
    """Over beats. ``products[lag]`` is of each step with the one so many beats before."""

    def __init__(self) -> None:
        self.beats = 0
        self.length = 0
        self.size = 0
        self.calm = 0
        self.turns = 0
        self.lean = 0
        self.early = 0
        self.rebound = 0
        self.coupling = 0
        self.skew = 0
        self.spread = 0
        self.products = ints(_LAGS + 1)

    def fade(self, bits: int) -> None:
        """Take off one part in ``2**bits``: with none, everything."""
        self.beats -= self.beats >> bits
        self.length -= self.length >> bits
        self.size -= self.size >> bits
        self.calm -= self.calm >> bits
        self.turns -= self.turns >> bits
        self.lean -= self.lean >> bits
        self.early -= self.early >> bits
        self.rebound -= self.rebound >> bits
        self.coupling -= self.coupling >> bits
        self.skew -= self.skew >> bits
        self.spread -= self.spread >> bits
        for lag in range(_LAGS + 1):
            self.products[lag] -= self.products[lag] >> bits

    def add(self, other: "Sums") -> None:
        self.beats += other.beats
        self.length += other.length
        self.size += other.size
        self.calm += other.calm
        self.turns += other.turns
        self.lean += other.lean
        self.early += other.early
        self.rebound += other.rebound
        self.coupling += other.coupling
        self.skew += other.skew
        self.spread += other.spread
        for lag in range(_LAGS + 1):
            self.products[lag] += other.products[lag]

    def describe(self, out: "Ints", at: int) -> None:
        energy = self.products[0] + _NEAR_ENERGY
        highest = -1000
        lowest = 1000
        squares = 0
        for lag in range(1, _LAGS + 1):
            echo = thousandths(max(min(self.products[lag], energy), -energy), energy)
            if lag <= 3:
                out[at + lag - 1] = echo
            if lag > 1:
                highest = max(highest, echo)
                lowest = min(lowest, echo)
                squares += echo * echo
        out[at + 3] = highest
        out[at + 4] = lowest
        out[at + 5] = squares // 1000
        out[at + 6] = thousandths(self.lean, energy)
        out[at + 7] = min(thousandths(self.size, self.beats), 1000)
        out[at + 8] = min(thousandths(self.calm, self.beats), 1000)
        out[at + 9] = min(thousandths(self.turns, self.beats), 1000)
        out[at + 10] = thousandths(self.rebound, self.early + 1000)
        out[at + 11] = thousandths(self.coupling + 500, self.early + 1000)
        out[at + 12] = thousandths(self.skew, self.spread + _NEAR_ENERGY)
        out[at + 13] = thousandths(min(self.spread, 8 * energy), energy)


class Habits:
    """The same measures twice: over about four windows, and over about 32."""

    def __init__(self) -> None:
        # How far it has read: a second, and the ms from there.
        self._second = 0
        self._until = 0
        self._usual = 0
        self._last = 0
        self._before_last = 0
        self._last_early = 0
        self._head = 0
        self._steps = ints(_LAGS)
        self._new = Sums()
        self._recent = Sums()
        self._lasting = Sums()

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        history = window.history
        passed = min(history.second - self._second, _STALE)
        self._new.fade(0)
        self._recent.fade(_RECENT if passed < _STALE else 0)
        self._lasting.fade(_LASTING if passed < _STALE else 0)
        if self._lasting.beats > _FULLEST:
            self._lasting.fade(1)
        since = self._until - 1000 * passed
        for i in range(1, history.screened):
            if history.times[i] > since:
                if history.trust[i] >= window.min_trust:
                    self._take(history.times[i] - history.times[i - 1])
                self._until = history.times[i]
                self._second = history.second
        self._recent.add(self._new)
        self._lasting.add(self._new)
        self._recent.describe(out, at)
        self._lasting.describe(out, at + _OUTPUTS)
        out[at + 2 * _OUTPUTS] = self._pace()
        return at + 2 * _OUTPUTS + 1

    def _pace(self) -> int:
        """The new intervals over the lasting ones. AF changes the rate; breathing does not."""
        if not self._new.beats:
            return 1000
        lasting = max(thousandths(self._lasting.length, self._lasting.beats), SHORTEST)
        return 1000 * thousandths(self._new.length, self._new.beats) // lasting

    def _take(self, interval: int) -> None:
        if self._usual == 0:
            self._usual = interval
            self._last = interval
            self._before_last = interval
        sums = self._new
        steps = self._steps
        usual = self._usual
        step = max(min(1000 * (interval - self._last) // usual, _LARGEST_STEP), -_LARGEST_STEP)
        previous = steps[(self._head - 1) % _LAGS]
        # Counts are in thousandths too, so that fading does not round them away.
        sums.beats += 1000
        sums.length += interval
        sums.size += 4 * abs(step)
        sums.lean += step * abs(step) >> 2
        sums.products[0] += step * step >> 2
        for lag in range(1, _LAGS + 1):
            sums.products[lag] += step * steps[(self._head - lag) % _LAGS] >> 2
        if abs(step) < _CALM_STEP and abs(previous) < _CALM_STEP:
            sums.calm += 1000
        if step * previous < 0:
            sums.turns += 1000
        if 7 * self._last < 6 * self._before_last:
            # A premature beat is followed by a pause. In AF, a short interval is followed by any.
            sums.early += 1000
            sums.rebound += max(min(4000 * (interval - self._before_last) // usual, 1000), -1000)
            sums.coupling += min(8000 * abs(self._last - self._last_early) // usual, 1000)
            self._last_early = self._last
        away = max(min(1000 * (interval - usual) // usual, 2 * _LARGEST_STEP), -2 * _LARGEST_STEP)
        sums.skew += away * abs(away) >> 2
        sums.spread += away * away >> 2
        steps[self._head] = step
        self._head = (self._head + 1) % _LAGS
        self._before_last = self._last
        self._last = interval
        self._usual += (interval - usual + 4) // 8
