"""Finds pulses at the steepest point of their upstroke.

A peak of the slope is judged against the two seconds on either side of it, not against a running
threshold, so nothing has to recover after a burst of motion or a step in gain. No rule asks for a
regular rhythm. Only the shadow just after a pulse, where its diastolic wave lies, scales with the
rate.
"""

from afwatch_device.fixed import ln
from afwatch_device.ppg.slope import TICK
from afwatch_device.runtime import TYPE_CHECKING, const
from afwatch_device.signals.ring import highest

if TYPE_CHECKING:
    from afwatch_device.history import Beats
    from afwatch_device.ppg.slope import Slope

# Lengths are in samples of 20 ms.
REACH = const(100)
_REFRACTORY = const(10)
_SHADOW = const(15)  # At least this long, a peak needs half the height of the last pulse.
_DUSK = const(10)  # Then that demand fades over this long.

_WEAKEST = const(5)  # A pulse is at least a fifth as steep as those around it,
_STRONG = const(2)  # and a strong one over half.
SIZE_STEP = const(70)  # Thousandths of a nat in each step of a pulse's size.


class Pulses:
    delay = 0

    def __init__(self) -> None:
        # Places count from the sample that is judged next.
        self._last = -1 - REACH
        self._last_strong = -1
        self._height = 0
        self._period = 0  # Between strong pulses, times eight.

    def find(self, slope: "Slope", new: int, end: int, found: "Beats") -> None:
        """Look through ``new`` more samples. ``end`` is the time of ``slope.head``."""
        ring = slope.ring
        mask = slope.mask
        stop = slope.head - REACH
        start = stop - new
        found.count = 0
        for at in range(start, stop):
            height = ring[at & mask]
            if height <= 0:
                continue
            rise = height - ring[(at - 1) & mask]
            if rise <= 0:
                continue
            fall = height - ring[(at + 1) & mask]
            if fall >= 0 and self._accept(slope, at, at - start):
                # The top of the parabola through three samples, rounded to a millisecond.
                offset = ((TICK + 1) * rise - (TICK - 1) * fall) // (2 * (rise + fall))
                found.times[found.count] = end - TICK * (slope.head - at) + offset
                found.shape[found.count] = ln(height) // SIZE_STEP
                found.count += 1
        self._last = max(self._last - new, -REACH)
        self._last_strong = max(self._last_strong - new, -REACH)

    def _accept(self, slope: "Slope", at: int, place: int) -> bool:
        ring = slope.ring
        mask = slope.mask
        height = ring[at & mask]
        since = min(place - self._last, REACH)
        if since <= _REFRACTORY:
            return False
        shadow = max(self._period // 20, _SHADOW)  # Two fifths of the period.
        shade = min(shadow + _DUSK - since, _DUSK)
        if shade > 0 and 2 * _DUSK * height < shade * self._height:
            return False
        if height < highest(ring, mask, at - _REFRACTORY, at + _REFRACTORY + 1, 1):
            return False

        # The quieter side sets the scale: an artefact on the other must not hide the pulse.
        scale = highest(ring, mask, at - REACH, at, 2)
        if _STRONG * height <= scale:
            scale = min(scale, highest(ring, mask, at, at + REACH, 2))
        if _WEAKEST * height < scale:
            return False

        if _STRONG * height > scale:
            self._period += min(place - self._last_strong, REACH) - (self._period >> 3)
            self._last_strong = place
        self._last = place
        self._height = height
        return True
