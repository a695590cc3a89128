"""Finds QRS complexes in the envelope.

Each bump is judged against the median of three heights: the recent complexes, and the highest bump
in the two seconds on either side. One of them alone can be wrong, as in a pause or beside an
artefact, and two follow a step in gain at once. Looking ahead replaces Pan and Tompkins's search
back: a small bump needs less where it fills a long gap.
"""

from afwatch_device.ecg.quality import COMPLEX
from afwatch_device.runtime import TYPE_CHECKING, const, ints
from afwatch_device.signals.ring import highest

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

# Lengths are in ticks of 16 ms.
REACH = const(125)
REFRACTORY = const(12)
_T_WAVE = const(23)
_BEFORE_P_WAVE = const(16)
_FIRST_PERIOD = const(50)

_WEAKEST = const(7)  # No bump under a seventh of those around it is a complex.
# The height that a bump needs, in twentieths, by how long a gap it fills, in tenths of the period.
_NEEDED = const(11)
_LONG_GAP = const(13)
_NEEDED_IN_LONG_GAP = const(6)
_PAUSE = const(17)
_NEEDED_IN_PAUSE = const(3)


class Complexes:
    def __init__(self, room: int, mask: int) -> None:
        self._mask = mask
        self._since = REACH
        self._height = 0
        self._level = 0
        self._period = 8 * _FIRST_PERIOD  # Times eight.
        self.places = ints(room)  # In the ring.
        self.gaps = ints(room)  # Ticks since the complex before, up to ``REACH``.

    def find(self, ring: "Ints", start: int, stop: int) -> int:
        """Search the ticks that became final, ``REACH`` before ``start`` to ``stop``."""
        mask = self._mask
        count = 0
        since = self._since
        for at in range(start - REACH, stop - REACH):
            if since < REACH:
                since += 1
            if since > REFRACTORY:
                height = ring[at & mask]
                if (
                    height > ring[(at - 1) & mask]
                    and height >= ring[(at + 1) & mask]
                    and height > 0
                    and self._accept(ring, at, since)
                ):
                    self.places[count] = at
                    self.gaps[count] = since
                    count += 1
                    since = 0
        self._since = since
        return count

    def _accept(self, ring: "Ints", at: int, since: int) -> bool:
        mask = self._mask
        height = ring[at & mask]
        if since < _T_WAVE and 2 * height < self._height:
            return False
        if height < highest(ring, mask, at - REFRACTORY, at + REFRACTORY + 1, 1):
            return False

        behind = highest(ring, mask, at - REACH, at, 3)
        ahead = highest(ring, mask, at, at + REACH, 3)
        level = self._level or ahead
        scale = max(min(behind, ahead), min(max(behind, ahead), level))
        if _WEAKEST * height < min(scale, level):
            return False

        if 4 * height < level and 4 * scale < level:
            # Either the gain has dropped or the heart has paused. Only a complex stands alone.
            around = ring[(at - COMPLEX) & mask] + ring[(at + COMPLEX) & mask]
            if height < around + ring[(at - _BEFORE_P_WAVE) & mask]:
                return False

        # How long the interval would be without this bump.
        strong = max(min(scale, level) >> 1, height)
        wait = REFRACTORY + 1
        while wait < REACH and ring[(at + wait) & mask] < strong:
            wait += 1
        gap = 80 * (since + wait + 2)
        if gap < _LONG_GAP * self._period:
            needed = _NEEDED
        else:
            needed = _NEEDED_IN_LONG_GAP if gap < _PAUSE * self._period else _NEEDED_IN_PAUSE
        if 8 * level < scale:
            level = scale >> 1  # The gain has leapt.
        else:
            scale = min(scale, level + (level >> 1))
        if 20 * height < needed * scale:
            return False

        self._level = level + ((min(height, 2 * level) - level) >> 3)
        self._period += since - (self._period >> 3)
        self._height = height
        return True
