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


class Trust:
    def __init__(self, mask: int) -> None:
        self._mask = mask
        self._last_match = 0

    def judge(self, fused: "Ints", stop: int, gap: int, match: int) -> int:
        """Eight times the lower of an interval's two complexes, over the noise between them.

        Up to 31 more if both match their template, which spikes of noise seldom do. A ventricular
        beat does not match either, but stands well clear of the noise.
        """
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
        trust = height // (floor // points + (height >> 8) + 2)
        trust += max(min(match, self._last_match) - _ALIKE, 0) >> 1
        self._last_match = match
        return max(min(trust, FULL), 0)
