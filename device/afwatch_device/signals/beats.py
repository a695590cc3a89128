"""The front end for beats that something else has found."""

from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device._host import Pointer
    from afwatch_device.history import History

_AT = const(0)
_STOP = const(1)
_NOW = const(2)
_WAIT = const(3)  # What is left of the current value, in ms.
_BEAT_DUE = const(4)
_TRUST = const(5)


@micropython.viper
def _walk(state: ptr32, values: ptr32, until: int, found: ptr32, room: int) -> int:
    count = 0
    while count < room and state[_NOW] < until:
        if state[_WAIT] == 0:
            if state[_AT] == state[_STOP]:
                break
            value = values[state[_AT]]
            state[_AT] += 1
            if value < 0:
                state[_WAIT] = 0 - value
                state[_TRUST] = 0
            else:
                state[_WAIT] = value
                state[_BEAT_DUE] = 1
        step = until - state[_NOW]
        if step > state[_WAIT]:
            step = state[_WAIT]
        state[_NOW] += step
        state[_WAIT] -= step
        if state[_WAIT] == 0 and state[_BEAT_DUE]:
            found[4 * count] = state[_NOW]
            found[4 * count + 1] = state[_TRUST]
            count += 1
            state[_BEAT_DUE] = 0
            state[_TRUST] = 255
    return count


class BeatSeries:
    """Each value is the milliseconds to the next beat. A negative one is time that went unseen."""

    latency = 0

    def __init__(self, block: int) -> None:
        self.found = ints(4 * block)
        self._values: Pointer = self.found
        self._state = ints(6)

    def load(self, samples: "Pointer", count: int) -> None:
        self._values = samples
        self._state[_AT] = 0
        self._state[_STOP] = count

    def advance(self, history: "History", until: int) -> int:
        state = self._state
        if state[_WAIT] == 0 and state[_AT] == state[_STOP]:
            return -1
        state[_NOW] = history.now
        count = _walk(state, self._values, until, self.found, len(self.found) // 4)
        history.now = state[_NOW]
        return count

    def close(self) -> int:
        self._state[_WAIT] = 0x3FFFFFFF
        return 0
