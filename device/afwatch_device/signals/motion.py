"""How much the wearer moves in each second, from a three-axis accelerometer."""

from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device._host import Pointer
    from afwatch_device.history import History

HERTZ = const(0x1000000)  # One sample a second in the units of ``rate``.
_FULL_SCALE = const(32767)  # In mg. A value beyond it is a lost sample.

_GRAVITY = const(0)  # Three of these, in 1/256 mg.
_RATE = const(3)
_STRIDE = const(4)
_AT = const(5)
_PHASE = const(6)
_SECOND = const(7)
_SUM = const(8)
_SUMMED = const(9)
_SETTLED = const(10)


@micropython.viper
def _measure(state: ptr32, samples: ptr32, count: int, levels: ptr8) -> object:
    at = state[_AT]
    while at + 2 < count:
        present = 1
        for axis in range(3):
            sample = samples[at + axis]
            if sample > _FULL_SCALE or sample < 0 - _FULL_SCALE:
                present = 0
                break
            if state[_SETTLED] == 0:
                state[_GRAVITY + axis] = sample << 8
            deviation = (sample << 8) - state[_GRAVITY + axis]
            state[_GRAVITY + axis] += deviation >> 3
            state[_SUM] += (deviation if deviation > 0 else 0 - deviation) >> 8
        state[_SETTLED] = present
        state[_SUMMED] += present
        at += state[_STRIDE]

        state[_PHASE] += HERTZ
        if state[_PHASE] >= state[_RATE]:
            state[_PHASE] -= state[_RATE]
            level = state[_SUM] // (2 * state[_SUMMED]) if state[_SUMMED] else 0
            levels[state[_SECOND] & 255] = level if level < 255 else 255
            state[_SECOND] += 1
            state[_SUM] = 0
            state[_SUMMED] = 0
    state[_AT] = at - count


class Motion:
    """Mean distance from gravity, summed over the axes.

    It looks at one row in every ``thinning``, which leaves ``rate / HERTZ`` rows a second: 16 are
    plenty. A second without samples counts as still, and leaves the decision to the other checks.
    """

    def __init__(self, rate: int, thinning: int) -> None:
        self._state = ints(11)
        self._state[_RATE] = rate
        self._state[_STRIDE] = 3 * thinning

    def feed(self, samples: "Pointer", count: int, history: "History") -> None:
        _measure(self._state, samples, count, history.motion)

    def clear_unheard(self, history: "History", stop: int) -> None:
        """Wipe what an earlier lap of the ring left in the seconds that have not arrived."""
        second = max(self._state[_SECOND], history.second)
        while second < stop:
            history.motion[second & 255] = 0
            second += 1
