"""Finds pulses at the steepest point of their upstroke.

A peak of the slope is judged against the two seconds on either side of it, not against a running
threshold, so nothing has to recover after a burst of motion or a step in gain. No rule asks for a
regular rhythm. Only the shadow just after a pulse, where its diastolic wave lies, scales with the
rate.
"""

from afwatch_device.fixed import ln
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32
from afwatch_device.signals.ring import highest

if TYPE_CHECKING:
    from afwatch_device.ppg.slope import Slope
    from afwatch_device.roles import Ints

# Lengths are in samples of 20 ms.
REACH = const(100)
_REFRACTORY = const(10)
_SHADOW = const(15)  # At least this long, a peak needs half the height of the last pulse.
_DUSK = const(10)  # Then that demand fades over this long.

_SINCE = const(0)
_HEIGHT = const(1)
_SINCE_STRONG = const(2)
_PERIOD = const(3)  # Between strong pulses, times eight.


@micropython.viper
def _accept(state: ptr32, ring: ptr32, mask: int, at: int) -> int:
    height = ring[at & mask]
    if state[_SINCE] <= _REFRACTORY:
        return 0
    if height < int(highest(ring, mask, at - _REFRACTORY, at + _REFRACTORY + 1, 1)):
        return 0

    shadow = state[_PERIOD] // 20
    if shadow < _SHADOW:
        shadow = _SHADOW
    shade = shadow + _DUSK - state[_SINCE]
    if shade > _DUSK:
        shade = _DUSK
    if shade > 0 and 2 * _DUSK * height < shade * state[_HEIGHT]:
        return 0

    # The quieter side sets the scale: an artefact on the other must not hide the pulse.
    scale = int(highest(ring, mask, at - REACH, at, 2))
    ahead = int(highest(ring, mask, at, at + REACH, 2))
    if ahead < scale:
        scale = ahead
    if 5 * height < scale:
        return 0

    if 2 * height > scale:
        state[_PERIOD] += state[_SINCE_STRONG] - (state[_PERIOD] >> 3)
        state[_SINCE_STRONG] = 0
    state[_SINCE] = 0
    state[_HEIGHT] = height
    return 1


@micropython.viper
def _find(state: ptr32, ring: ptr32, mask: int, head: int, new: int, end: int, found: ptr32) -> int:
    count = 0
    for at in range(head - new - REACH, head - REACH):
        if state[_SINCE] < REACH:
            state[_SINCE] += 1
        if state[_SINCE_STRONG] < REACH:
            state[_SINCE_STRONG] += 1
        height = ring[at & mask]
        rise = height - ring[(at - 1) & mask]
        fall = height - ring[(at + 1) & mask]
        if height > 0 and rise > 0 and fall >= 0 and int(_accept(state, ring, mask, at)):
            # The top of the parabola through three samples, rounded to a millisecond.
            offset = (21 * rise - 19 * fall) // (2 * (rise + fall))
            found[4 * count] = end - 20 * (head - at) + offset
            found[4 * count + 2] = int(ln(height)) // 70
            count += 1
    return count


class Pulses:
    def __init__(self) -> None:
        self._state = ints(4)
        self._state[_SINCE] = REACH

    def find(self, slope: "Slope", new: int, end: int, found: "Ints") -> int:
        """Look through ``new`` more samples. ``end`` is the time of ``slope.head``."""
        return _find(self._state, slope.ring, slope.mask, slope.head, new, end, found)
