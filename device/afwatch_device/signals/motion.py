"""How much the wearer moves in each second, from a three-axis accelerometer."""

from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device._host import Pointer
    from afwatch_device.history import History

HERTZ = const(0x80000)  # One sample a second in the units of ``rate``.
_FULL_SCALE = const(32767)  # In mg. A value beyond it is a lost sample.

_GRAVITY = const(0)  # Three of these, in 1/256 mg.
_RATE = const(3)
_INERTIA = const(4)
_PHASE = const(5)
_SECOND = const(6)
_SUM = const(7)
_SUMMED = const(8)
_SETTLED = const(9)


@micropython.viper
def _measure(state: ptr32, samples: ptr32, count: int, levels: ptr8) -> object:
    for frame in range(count // 3):
        present = 1
        for axis in range(3):
            sample = samples[3 * frame + axis]
            if sample > _FULL_SCALE or sample < 0 - _FULL_SCALE:
                present = 0
                break
            if state[_SETTLED] == 0:
                state[_GRAVITY + axis] = sample << 8
            deviation = (sample << 8) - state[_GRAVITY + axis]
            state[_GRAVITY + axis] += deviation >> state[_INERTIA]
            if deviation < 0:
                deviation = 0 - deviation
            state[_SUM] += deviation >> 8
        state[_SETTLED] = present
        state[_SUMMED] += present

        state[_PHASE] += HERTZ
        if state[_PHASE] >= state[_RATE]:
            state[_PHASE] -= state[_RATE]
            level = state[_SUM] // (2 * state[_SUMMED]) if state[_SUMMED] else 0
            levels[state[_SECOND] & 255] = level if level < 255 else 255
            state[_SECOND] += 1
            state[_SUM] = 0
            state[_SUMMED] = 0


class Motion:
    """Mean distance from gravity, summed over the axes. Gravity follows in ``2**inertia`` samples.

    A second without samples counts as still, which leaves the decision to the other checks.
    """

    def __init__(self, rate: int, inertia: int) -> None:
        self._state = ints(10)
        self._state[_RATE] = rate
        self._state[_INERTIA] = inertia

    def feed(self, samples: "Pointer", count: int, history: "History") -> None:
        _measure(self._state, samples, count, history.motion)

    def clear_unheard(self, history: "History", stop: int) -> None:
        """Wipe what an earlier lap of the ring left in the seconds that have not arrived."""
        second = max(self._state[_SECOND], history.second)
        while second < stop:
            history.motion[second & 255] = 0
            second += 1
