"""The pulse detectors of the published methods. Each stands in for ``Pulses`` on the same slope.

They ask little or nothing of a pulse's height, so they find the diastolic wave where it is strong.
"""

from afwatch_device.ppg.pulses import REACH
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32
from afwatch_device.signals.ring import highest

if TYPE_CHECKING:
    from afwatch_device.ppg.slope import Slope
    from afwatch_device.roles import Ints

MINIMA = const(0)
TROUGHS = const(1)
INFLECTIONS = const(2)

_NONE = const(-999)
_SHORTEST = const(10)  # Samples of 20 ms.

_SINCE = const(0)
_LAST = const(1)
_SIGNAL = const(2)
_THRESHOLD = const(3)
_RULE = const(4)
_TAPS = const(5)


@micropython.viper
def _crossing(before: int, after: int) -> int:
    """Milliseconds from the later sample back to where the line between two crosses zero."""
    span = (after >> 4) - (before >> 4)
    return 0 - 20 * (after >> 4) // span if span else 0


@micropython.viper
def _minimum(state: ptr32, ring: ptr32, mask: int, at: int) -> int:
    """Corino 2017: a minimum of the 0.36 s moving average, refined within 0.1 s on either side."""
    before = state[_LAST]
    after = before + ring[(at + 9) & mask] - ring[(at - 9) & mask]
    state[_LAST] = after
    if before >= 0 or after < 0:
        return _NONE
    level = 0
    lowest = 0
    place = -5
    for step in range(-4, 6):
        level += ring[(at + step) & mask]
        if level < lowest:
            lowest = level
            place = step
    return 20 * place + 10


@micropython.viper
def _trough(state: ptr32, ring: ptr32, mask: int, at: int) -> int:
    """Eerikainen 2018: a minimum of the band-passed signal that lies below its 125 ms average.

    It counts once the signal has climbed through that average, which few diastolic waves do.
    """
    slope = ring[at & mask]
    state[_SIGNAL] += (slope >> 2) - state[_SIGNAL] // 27  # The corner at 0.3 Hz.
    state[_THRESHOLD] += (state[_SIGNAL] - state[_THRESHOLD]) // 7
    below = state[_SIGNAL] < state[_THRESHOLD]
    before = ring[(at - 1) & mask]
    if before < 0 and slope >= 0 and below:
        state[_LAST] = int(_crossing(before, slope)) - 1
    elif slope < 0 or state[_LAST] < -100:
        state[_LAST] = 0
    elif state[_LAST]:
        state[_LAST] -= 20
        if not below:
            offset = state[_LAST] + 1
            state[_LAST] = 0
            # A long diastole is flat, and its ripples cross the average too.
            rise = int(highest(ring, mask, at, at + 30, 1))
            if 4 * rise > int(highest(ring, mask, at - 75, at, 2)):
                return offset
    return _NONE


@micropython.viper
def _inflection(state: ptr32, ring: ptr32, mask: int, at: int) -> int:
    """Lemay 2016: a zero of the second derivative on an upstroke, interpolated between samples."""
    before = state[_LAST]
    after = 0
    for tap in range(8):
        rise = (ring[(at + 1 + tap) & mask] - ring[(at - 1 - tap) & mask]) >> 4
        after += state[_TAPS + tap] * rise
    state[_LAST] = after
    if before > 0 and after <= 0 and ring[at & mask] > 0:
        return int(_crossing(before, after))
    return _NONE


@micropython.viper
def _find(state: ptr32, ring: ptr32, mask: int, head: int, new: int, end: int, found: ptr32) -> int:
    count = 0
    for at in range(head - new - int(REACH), head - int(REACH)):
        if state[_RULE] == MINIMA:
            offset = int(_minimum(state, ring, mask, at))
        elif state[_RULE] == TROUGHS:
            offset = int(_trough(state, ring, mask, at))
        else:
            offset = int(_inflection(state, ring, mask, at))
        if state[_SINCE] <= _SHORTEST:
            state[_SINCE] += 1
        if offset != _NONE and state[_SINCE] > _SHORTEST:
            state[_SINCE] = 0
            found[4 * count] = end - 20 * (head - at) + offset
            count += 1
    return count


class Fiducials:
    def __init__(self, rule: int) -> None:
        self._state = ints(_TAPS + 8)
        self._state[_RULE] = rule
        # Lemay's Hann-weighted filter at 21.33 Hz, summed to act on the slope and resampled to 50.
        for i, tap in enumerate((5, 10, 13, 13, 11, 8, 4, 2)):
            self._state[_TAPS + i] = tap

    def find(self, slope: "Slope", new: int, end: int, found: "Ints") -> int:
        return _find(self._state, slope.ring, slope.mask, slope.head, new, end, found)
