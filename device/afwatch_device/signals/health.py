"""Marks the seconds in which a signal is missing, flat or clipped."""

from afwatch_device.codes import CLIPPED, FLAT, GAP, MISSING
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

_RATE = const(0)
_SECOND = const(1)
_SEEN = const(2)
_LOW = const(3)
_HIGH = const(4)
_RANGE = const(5)  # Of the previous second.
_LAST = const(6)
_MOVE = const(7)  # The last change.
_ENTRY = const(8)  # The last two changes together.
_HELD = const(9)
_PINNED = const(10)


@micropython.viper
def _check(state: ptr32, samples: ptr32, count: int, faults: ptr8) -> object:
    rate = state[_RATE]
    for i in range(count):
        sample = samples[i]
        if state[_SEEN] == 0 or sample < state[_LOW]:
            state[_LOW] = sample
        if state[_SEEN] == 0 or sample > state[_HIGH]:
            state[_HIGH] = sample

        move = sample - state[_LAST]
        state[_LAST] = sample
        if move:
            if move < 0:
                move = 0 - move
            state[_ENTRY] = move + state[_MOVE]
            state[_MOVE] = move
            state[_HELD] = 0
        elif state[_HELD] < rate >> 3:
            state[_HELD] += 1
        elif state[_ENTRY] > state[_RANGE] >> 4:
            # A slow pulse may level out, but only a rail stops the signal dead.
            state[_PINNED] += 1

        state[_SEEN] += 1
        if state[_SEEN] == rate:
            fault = 0
            if state[_LOW] == int(GAP):
                fault = int(MISSING)
            else:
                state[_RANGE] = state[_HIGH] - state[_LOW]
                if state[_RANGE] == 0:
                    fault = int(FLAT)
                elif state[_PINNED] > rate >> 4:
                    fault = int(CLIPPED)
            faults[state[_SECOND]] = fault
            state[_SECOND] = (state[_SECOND] + 1) & 255
            state[_SEEN] = 0
            state[_PINNED] = 0


class Health:
    def __init__(self, rate: int) -> None:
        self._state = ints(11)
        self._state[_RATE] = rate

    def check(self, samples: "Ints", count: int, faults: bytearray) -> None:
        _check(self._state, samples, count, faults)
