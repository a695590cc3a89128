"""The accelerometer stage of the published methods: their gates, and sums for their features."""

from afwatch_device.fixed import isqrt
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr8, ptr32
from afwatch_device.signals.motion import HERTZ, Motion

if TYPE_CHECKING:
    from afwatch_device._host import Pointer
    from afwatch_device.history import History

# What a second's level is the greatest of.
NORM = const(0)  # The distance of the norm from 1 g.
SWING = const(1)  # The magnitude once gravity is removed.

# A second's row: for x, y, z and the norm a mean and a variance, then the greatest norm.
PEAK = const(8)
ROW = const(9)

_GRAVITY = const(0)  # The same places as in Motion, which shares its ``clear_unheard``.
_RATE = const(3)
_STRIDE = const(4)
_AT = const(5)
_PHASE = const(6)
_SECOND = const(7)
_LEVEL = const(8)
_SUMMED = const(9)
_RULE = const(10)
_SUMS = const(11)  # A row, of sums until the second ends.
_LIMIT = const(4000)  # In mg. Keeps the squares in 31 bits.


@micropython.viper
def _close_second(state: ptr32, rows: ptr32, levels: ptr8) -> object:
    second = state[_SECOND] & 255
    count = state[_SUMMED] if state[_SUMMED] else 1
    for i in range(4):
        mean = state[_SUMS + 2 * i] // count
        excess = state[_SUMS + 2 * i] - mean * count
        squares = state[_SUMS + 2 * i + 1] - mean * (mean * count + 2 * excess)
        rows[second * ROW + 2 * i] = mean
        rows[second * ROW + 2 * i + 1] = (squares - excess * excess // count) // count
    rows[second * ROW + PEAK] = state[_SUMS + PEAK]
    levels[second] = state[_LEVEL] >> 1 if state[_LEVEL] < 510 else 255
    for i in range(ROW):
        state[_SUMS + i] = 0
    state[_SECOND] += 1
    state[_LEVEL] = 0
    state[_SUMMED] = 0


@micropython.viper
def _measure_movement(
    state: ptr32, samples: ptr32, count: int, rows: ptr32, levels: ptr8
) -> object:
    at = state[_AT]
    while at + 2 < count:
        if samples[at] + samples[at + 1] + samples[at + 2] > -100000:  # Not lost.
            norm = 0
            swing = 0
            for axis in range(3):
                value = samples[at + axis]
                value = _LIMIT if value > _LIMIT else (value if value > 0 - _LIMIT else 0 - _LIMIT)
                if state[_SECOND] == 0 and state[_SUMMED] == 0:
                    state[_GRAVITY + axis] = value << 4
                deviation = value - (state[_GRAVITY + axis] >> 4)
                state[_GRAVITY + axis] += deviation
                state[_SUMS + 2 * axis] += value
                state[_SUMS + 2 * axis + 1] += value * value
                norm += value * value
                swing += deviation * deviation
            norm = int(isqrt(norm))
            state[_SUMS + 6] += norm
            state[_SUMS + 7] += norm * norm
            if norm > state[_SUMS + PEAK]:
                state[_SUMS + PEAK] = norm
            level = norm - 1000 if norm > 1000 else 1000 - norm
            if state[_RULE] == SWING:
                level = int(isqrt(swing))
            if level > state[_LEVEL]:
                state[_LEVEL] = level
            state[_SUMMED] += 1
        at += state[_STRIDE]
        state[_PHASE] += int(HERTZ)
        if state[_PHASE] >= state[_RATE]:
            state[_PHASE] -= state[_RATE]
            _close_second(state, rows, levels)
    state[_AT] = at - count


class Movement(Motion):
    """``rows[(second & 255) * ROW:]`` describes a second. Without samples, its peak is zero."""

    def __init__(self, rate: int, thinning: int, rule: int) -> None:
        self.rows = ints(256 * ROW)
        self._state = ints(_SUMS + ROW)
        self._state[_RATE] = rate
        self._state[_STRIDE] = 3 * thinning
        self._state[_RULE] = rule

    def feed(self, samples: "Pointer", count: int, history: "History") -> None:
        _measure_movement(self._state, samples, count, self.rows, history.motion)

    def heard(self) -> int:
        """The first second that has not arrived."""
        return self._state[_SECOND]
