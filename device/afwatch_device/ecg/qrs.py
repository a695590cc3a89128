"""Finds QRS complexes in the envelope.

Each bump is judged against the median of three heights: the recent complexes, and the highest bump
in the two seconds on either side. One of them alone can be wrong, as in a pause or beside an
artefact, and two follow a step in gain at once. Looking ahead replaces Pan and Tompkins's search
back: a small bump needs less where it fills a long gap.
"""

from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32
from afwatch_device.signals.ring import highest

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

# Lengths are in ticks of 16 ms.
REACH = const(125)
_REFRACTORY = const(12)
_T_WAVE = const(23)

_SINCE = const(0)
_HEIGHT = const(1)
_LEVEL = const(2)
_PERIOD = const(3)  # Times eight.


@micropython.viper
def _accept(state: ptr32, ring: ptr32, mask: int, at: int) -> int:
    height = ring[at & mask]
    since = state[_SINCE]
    if since < _T_WAVE and 2 * height < state[_HEIGHT]:
        return 0
    if height < int(highest(ring, mask, at - _REFRACTORY, at + _REFRACTORY + 1, 1)):
        return 0

    level = state[_LEVEL]
    low = int(highest(ring, mask, at - REACH, at, 3))
    high = int(highest(ring, mask, at, at + REACH, 3))
    if level == 0:
        level = high
    if low > high:
        scale = low
        low = high
        high = scale
    scale = low if level < low else (high if level > high else level)
    if 7 * height < (scale if scale < level else level):
        return 0

    if 4 * height < level and 4 * scale < level:
        # Either the gain has dropped or the heart has paused. Only a complex stands alone.
        around = ring[(at - 10) & mask] + ring[(at + 10) & mask] + ring[(at - 16) & mask]
        if height < around:
            return 0

    # How long the interval would be without this bump.
    strong = (scale if scale < level else level) >> 1
    if strong < height:
        strong = height
    ahead = _REFRACTORY + 1
    while ahead < REACH and ring[(at + ahead) & mask] < strong:
        ahead += 1
    span = 80 * (since + ahead + 2)
    twentieths = 11 if span < 13 * state[_PERIOD] else (6 if span < 17 * state[_PERIOD] else 3)
    if 8 * level < scale:
        level = scale >> 1  # The gain has leapt.
    elif scale > level + (level >> 1):
        scale = level + (level >> 1)
    if 20 * height < twentieths * scale:
        return 0

    state[_LEVEL] = level + (((height if height < 2 * level else 2 * level) - level) >> 3)
    state[_PERIOD] += since - (state[_PERIOD] >> 3)
    state[_HEIGHT] = height
    return 1


@micropython.viper
def _find(state: ptr32, ring: ptr32, mask: int, start: int, stop: int, peaks: ptr32) -> int:
    count = 0
    since = state[_SINCE]
    for at in range(start, stop):
        if since < REACH:
            since += 1
        if since > _REFRACTORY:
            height = ring[at & mask]
            if height > ring[(at - 1) & mask] and height >= ring[(at + 1) & mask] and height > 0:
                state[_SINCE] = since
                if int(_accept(state, ring, mask, at)):
                    peaks[3 * count] = at
                    peaks[3 * count + 1] = state[_SINCE]
                    count += 1
                    since = 0
    state[_SINCE] = since
    return count


class Complexes:
    def __init__(self, room: int) -> None:
        # For each: its place in the ring, the ticks since the last, and a slot for its best channel.
        self.peaks = ints(3 * room)
        self._state = ints(4)
        self._state[_SINCE] = REACH
        self._state[_PERIOD] = 8 * 50

    def find(self, ring: "Ints", mask: int, start: int, stop: int) -> int:
        """Search the ticks that became final, ``REACH`` before ``start`` to ``stop``."""
        return _find(self._state, ring, mask, start - REACH, stop - REACH, self.peaks)
