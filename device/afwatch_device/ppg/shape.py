"""Pulse quality: how well each upstroke correlates with a running template of them.

The template covers 140 ms before the steepest point and 220 ms after it. That much of a pulse keeps
its shape whatever the interval, so AF is not mistaken for noise.
"""

from afwatch_device.ppg.slope import TICK
from afwatch_device.runtime import TYPE_CHECKING, const
from afwatch_device.signals.template import Template

if TYPE_CHECKING:
    from afwatch_device.history import Beats
    from afwatch_device.ppg.slope import Slope

_LEAD = const(140)
_FOOT = const(8)  # For so many samples after its foot, a pulse's slope may still be negative.


class Shape:
    """For pulses that are timed at their foot, ``search`` samples after it hold the upstroke."""

    def __init__(self, search: int) -> None:
        self._search = search
        self._last = 0
        self._template = Template(TICK)

    def judge(self, slope: "Slope", end: int, found: "Beats") -> None:
        """Give each found pulse its trust. ``end`` is the time of ``slope.head``."""
        for i in range(found.count):
            age = end - found.times[i]
            if self._search:
                age = self._upstroke(slope, age)
            agreement = self._template.match(slope.ring, slope.mask, slope.head, age + _LEAD)
            # An interval is as good as the worse of its two pulses.
            found.trust[i] = min(agreement, self._last)
            self._last = agreement

    def _upstroke(self, slope: "Slope", age: int) -> int:
        """The age in ms of the steepest point after a foot."""
        ring = slope.ring
        mask = slope.mask
        start = slope.head - age // TICK
        steepest = ring[start & mask]
        for at in range(start, start + self._search):
            if ring[at & mask] > steepest:
                steepest = ring[at & mask]
                age = TICK * (slope.head - at)
            elif ring[at & mask] < 0 and at > start + _FOOT:
                break  # Past the pulse's peak.
        return age
