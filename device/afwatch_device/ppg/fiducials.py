"""The pulse detectors of the published methods. Each stands in for ``Pulses`` on the same slope.

They ask little or nothing of a pulse's height, so they find the diastolic wave where it is strong.
"""

from afwatch_device.ppg.pulses import REACH
from afwatch_device.ppg.slope import TICK
from afwatch_device.runtime import TYPE_CHECKING, const
from afwatch_device.signals.ring import highest

if TYPE_CHECKING:
    from afwatch_device.history import Beats
    from afwatch_device.ppg.slope import Slope
    from afwatch_device.runtime import Ints

MINIMA = const(0)
TROUGHS = const(1)
INFLECTIONS = const(2)

_NONE = const(-999)  # In place of an offset in ms.
_STALE = const(-100)  # A trough must be confirmed before its offset has fallen to this.
# Lengths are in samples of 20 ms.
_SHORTEST = const(10)
_HALF_AVERAGE = const(9)
_REFINED = const(5)
_HIGH_PASS = const(27)  # A corner at 0.3 Hz.
_AVERAGE = const(7)
_UPSTROKE = const(30)
_RECENT = const(75)
_TAPS = const(8)


def _crossing(before: int, after: int) -> int:
    """Milliseconds from the later sample back to where the line between two crosses zero."""
    span = (after >> 4) - (before >> 4)
    return -(TICK * (after >> 4) // span) if span else 0


class Fiducials:
    def __init__(self, rule: int) -> None:
        self._rule = rule
        self._since = 0
        self._last = 0
        self._signal = 0
        self._threshold = 0
        # Lemay's Hann-weighted filter at 21.33 Hz, summed to act on the slope and resampled to 50.
        self._taps = (5, 10, 13, 13, 11, 8, 4, 2)

    def find(self, slope: "Slope", new: int, end: int, found: "Beats") -> None:
        found.count = 0
        for at in range(slope.head - new - REACH, slope.head - REACH):
            if self._rule == MINIMA:
                offset = self._minimum(slope.ring, slope.mask, at)
            elif self._rule == TROUGHS:
                offset = self._trough(slope.ring, slope.mask, at)
            else:
                offset = self._inflection(slope.ring, slope.mask, at)
            if self._since <= _SHORTEST:
                self._since += 1
            if offset != _NONE and self._since > _SHORTEST:
                self._since = 0
                found.times[found.count] = end - TICK * (slope.head - at) + offset
                found.count += 1

    def _minimum(self, ring: "Ints", mask: int, at: int) -> int:
        """Corino 2017: a minimum of the 0.36 s moving average, refined within 0.1 s on either side."""
        before = self._last
        self._last += ring[(at + _HALF_AVERAGE) & mask] - ring[(at - _HALF_AVERAGE) & mask]
        if before >= 0 or self._last < 0:
            return _NONE
        level = lowest = 0
        place = -_REFINED
        for step in range(1 - _REFINED, _REFINED + 1):
            level += ring[(at + step) & mask]
            if level < lowest:
                lowest = level
                place = step
        return TICK * place + TICK // 2

    def _trough(self, ring: "Ints", mask: int, at: int) -> int:
        """Eerikainen 2018: a minimum of the band-passed signal that lies below its 125 ms average.

        It counts once the signal has climbed through that average, which few diastolic waves do.
        """
        slope = ring[at & mask]
        self._signal += (slope >> 2) - self._signal // _HIGH_PASS
        self._threshold += (self._signal - self._threshold) // _AVERAGE
        below = self._signal < self._threshold
        before = ring[(at - 1) & mask]
        if before < 0 and slope >= 0 and below:
            self._last = _crossing(before, slope) - 1
        elif slope < 0 or self._last < _STALE:
            self._last = 0
        elif self._last:
            self._last -= TICK
            if not below:
                offset = self._last + 1
                self._last = 0
                # A long diastole is flat, and its ripples cross the average too.
                rise = highest(ring, mask, at, at + _UPSTROKE, 1)
                if 4 * rise > highest(ring, mask, at - _RECENT, at, 2):
                    return offset
        return _NONE

    def _inflection(self, ring: "Ints", mask: int, at: int) -> int:
        """Lemay 2016: a zero of the second derivative on an upstroke, interpolated between samples."""
        before = self._last
        after = 0
        for tap in range(_TAPS):
            rise = (ring[(at + 1 + tap) & mask] - ring[(at - 1 - tap) & mask]) >> 4
            after += self._taps[tap] * rise
        self._last = after
        if before > 0 and after <= 0 and ring[at & mask] > 0:
            return _crossing(before, after)
        return _NONE
