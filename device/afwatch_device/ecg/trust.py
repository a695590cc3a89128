"""How far to trust the interval between two complexes."""

from afwatch_device.ecg.qrs import REACH
from afwatch_device.ecg.quality import COMPLEX
from afwatch_device.history import FULL
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

_FAST = const(32)  # Ticks. A shorter interval has little room between its complexes.
_MARGIN = const(8)
_ALIKE = const(192)  # A match above this earns trust.

_BONUS = const(75)  # The most that likeness earns.
_HUM = const(9)  # A sine repeats itself too, but has no more clearance than this.
_ABOVE_HUM = const(12)
# Likeness of an interval's two complexes,
_UNLIKE = const(128)
_LIKE = const(208)
# and of the recent ones.
_ARTEFACT = const(145)
_UNSTEADY = const(175)
_STEADY = const(225)
_ROCK_STEADY = const(245)  # A rubbed electrode can be steady for a while, but not so.


class Trust:
    def __init__(self, mask: int) -> None:
        self._mask = mask
        self._last_match = 0

    def clearance(self, fused: "Ints", stop: int, gap: int) -> int:
        """Eight times the lower of an interval's two complexes, over the noise between them."""
        mask = self._mask
        start = stop - gap
        height = fused[stop & mask]
        if gap < REACH:
            height = min(height, fused[start & mask])
        floor = points = 0
        if gap < _FAST:
            # At a high rate, only the middle of the interval is clear of both complexes.
            margin = min(gap >> 1, _MARGIN)
            for at in range(start + margin, stop - margin + 1):
                floor += fused[at & mask] >> 3
                points += 1
        else:
            # The lower of two values 160 ms apart is neither a complex nor a T wave.
            for at in range(start, stop - COMPLEX + 1, 2):
                floor += min(fused[at & mask], fused[(at + COMPLEX) & mask]) >> 3
                points += 1
        return height // (floor // points + (height >> 8) + 2)

    def by_height(self, clearance: int, match: int) -> int:
        """Up to 31 more if both complexes match their template, which spikes of noise seldom do.

        A ventricular beat does not match either, but stands well clear of the noise.
        """
        trust = clearance + (max(min(match, self._last_match) - _ALIKE, 0) >> 1)
        self._last_match = match
        return max(min(trust, FULL), 0)

    def by_likeness(self, clearance: int, likeness: int, steadiness: int) -> int:
        """A heart repeats itself, however little room its waves leave between the complexes.

        Artefact does not, however clear of the baseline it stands.
        """
        pair = min(likeness, self._last_match)
        self._last_match = likeness
        bonus = _ramp(_BONUS, clearance, _HUM, _ABOVE_HUM)
        bonus = _ramp(bonus, pair, _UNLIKE, _LIKE)
        bonus = _ramp(bonus, steadiness, _UNSTEADY, _ROCK_STEADY)
        return max(min(clearance + bonus, _ramp(FULL, steadiness, _ARTEFACT, _STEADY)), 0)


def _ramp(whole: int, value: int, low: int, high: int) -> int:
    """None of ``whole`` for a value up to ``low``, and all of it from ``high`` on."""
    return whole * (max(min(value, high), low) - low) // (high - low)
