"""Finds the seconds in which a channel of ECG is saturated, or all but dead."""

from afwatch_device.codes import CLIPPED, FLAT, GAP
from afwatch_device.ecg.lead import RATED, SAMPLES_A_TICK, SHORT_SECOND
from afwatch_device.fixed import LARGEST
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

_MOST_PINNED = const(14)  # Ticks. The tips of a second's complexes take fewer.
_FEWEST_MOVES = const(7)  # Ticks a second. Even a slow heart without noise moves in more.
_EDGE = const(5)  # A rail is within a 32nd of the range from its top or bottom.
_FORGETTING = const(7)  # Each second, both of those move in by a 128th.


class Rails:
    """A signal is pinned where it stands still at an edge of its range. A baseline rests inside."""

    def __init__(self) -> None:
        self.faults = bytearray(RATED + 1)  # A reason code or 0 for each second.
        self._second = 0
        self._left = SHORT_SECOND  # Ticks of this second that are still to come.
        self._last = GAP
        self._pinned = 0
        self._rests = 0
        self._moves = 2 * _FEWEST_MOVES  # Of the last second, half of those before, and so on.
        self._low = LARGEST  # The range that the signal has lately had.
        self._high = GAP

    def check(self, samples: "Ints", ticks: int) -> None:
        done = 0
        while done < ticks:
            count = min(ticks - done, self._left)
            self._scan(samples, SAMPLES_A_TICK * done, SAMPLES_A_TICK * (done + count))
            done += count
            self._left -= count
            if self._left == 0:
                self._close_second()

    def _scan(self, samples: "Ints", at: int, stop: int) -> None:
        last = self._last
        while at < stop:
            sample = samples[at]
            if sample > self._high:
                self._high = sample
            if sample < self._low and sample != GAP:
                self._low = sample
            if sample == last and samples[at + 1] == last and samples[at + 2] == last:
                self._note_rest(sample)
            last = sample
            at += SAMPLES_A_TICK
        self._last = last

    def _note_rest(self, sample: int) -> None:
        if sample != GAP:
            self._rests += 1
            inside = min(sample - self._low, self._high - sample)
            if inside < (self._high - self._low) >> _EDGE:
                self._pinned += 1

    def _close_second(self) -> None:
        self._moves = SHORT_SECOND + (self._second & 1) - self._rests + (self._moves >> 1)
        fault = CLIPPED if self._pinned > _MOST_PINNED else 0
        if not fault and self._moves < 2 * _FEWEST_MOVES:
            fault = FLAT  # A dead sensor's last bit may flip now and then.
        self.faults[self._second] = fault
        self._second = (self._second + 1) & RATED
        self._left = SHORT_SECOND + (self._second & 1)
        self._pinned = self._rests = 0
        if self._high > self._low:
            shrinkage = (self._high - self._low) >> _FORGETTING
            self._low += shrinkage
            self._high -= shrinkage
