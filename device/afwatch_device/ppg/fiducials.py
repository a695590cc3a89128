"""The pulse detectors of the published methods. Each stands in for ``Pulses`` on the same slope.

The papers ask nothing of a pulse's height, so their rules also fire on the diastolic wave and on
the ripples of a long diastole. Here each rule gives one point to each upstroke of ``Pulses``.
"""

from afwatch_device.ppg.pulses import Pulses
from afwatch_device.ppg.slope import TICK
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.history import Beats
    from afwatch_device.ppg.slope import Slope
    from afwatch_device.runtime import Ints

MINIMA = const(0)
TROUGHS = const(1)
INFLECTIONS = const(2)

# Lengths are in samples of 20 ms.
RISE = const(8)  # A foot is no further before its upstroke: in a flat diastole, noise places it.
_HALF_AVERAGE = const(9)
_REFINED = const(5)
_AVERAGE = const(7)  # A time constant of 125 ms,
_SETTLING = const(14)  # which has all but forgotten its start after this long.
_TAPS = const(8)
_NEAR = const(4)  # An inflection is this close to the steepest point.


def _crossing(before: int, after: int) -> int:
    """Milliseconds from the later sample back to where the line between two crosses zero."""
    span = (after >> 4) - (before >> 4)
    return -(TICK * (after >> 4) // span) if span else 0


def _minimum(ring: "Ints", mask: int, at: int) -> int:
    """Corino 2017: a minimum of the 0.36 s moving average, refined within 0.1 s on either side."""
    # Above 165 a minute the average spans a whole pulse, so its minimum is only sought nearby.
    coarse = at - _REFINED
    climb = 0
    for i in range(coarse - _HALF_AVERAGE, coarse + _HALF_AVERAGE):
        climb += ring[i & mask]
    while climb > 0 and coarse > at - RISE:
        coarse -= 1
        climb += ring[(coarse - _HALF_AVERAGE) & mask] - ring[(coarse + _HALF_AVERAGE) & mask]
    place = max(coarse - _REFINED, at - RISE)
    level = lowest = 0
    for i in range(place + 1, coarse + _REFINED + 1):
        level += ring[i & mask]
        if level < lowest:
            lowest = level
            place = i
    return TICK * (place - at) + TICK // 2


def _trough(ring: "Ints", mask: int, at: int) -> int:
    """Eerikainen 2018: a minimum of the band-passed signal that lies below its 125 ms average."""
    offset = -TICK * RISE
    above = before = 0  # How far the signal is above its average, and its slope.
    for i in range(at - RISE - _SETTLING, at):
        slope = ring[i & mask]
        if before < 0 and slope >= 0 and above < 0 and i > at - RISE:
            offset = TICK * (i - at) + _crossing(before, slope)
        above += slope
        above -= above // _AVERAGE
        before = slope
    return offset


class Fiducials:
    delay = 40  # In ms. A foot lies further back than the front end allows for an upstroke.

    def __init__(self, rule: int) -> None:
        self._rule = rule
        self._pulses = Pulses()
        # Lemay's Hann-weighted filter at 21.33 Hz, summed to act on the slope and resampled to 50.
        self._taps = (5, 10, 13, 13, 11, 8, 4, 2)

    def find(self, slope: "Slope", new: int, end: int, found: "Beats") -> None:
        self._pulses.find(slope, new, end, found)
        for i in range(found.count):
            age = (end - found.times[i] + TICK // 2) // TICK
            at = slope.head - age
            if self._rule == MINIMA:
                offset = _minimum(slope.ring, slope.mask, at)
            elif self._rule == TROUGHS:
                offset = _trough(slope.ring, slope.mask, at)
            else:
                offset = self._inflection(slope.ring, slope.mask, at)
            found.times[i] = end - TICK * age + offset

    def _inflection(self, ring: "Ints", mask: int, at: int) -> int:
        """Lemay 2016: a zero of the second derivative on an upstroke, interpolated between samples."""
        before = 0
        for step in range(-_NEAR, _NEAR + 1):
            here = at + step
            after = 0
            for tap in range(_TAPS):
                rise = (ring[(here + 1 + tap) & mask] - ring[(here - 1 - tap) & mask]) >> 4
                after += self._taps[tap] * rise
            if before > 0 and after <= 0:
                return TICK * step + _crossing(before, after)
            before = after
        return 0
