"""The band-pass filter: from PPG at 50 Hz to its smoothed slope.

Differencing first removes any offset, so a sensor's raw counts need no settling time. The low-pass
half is symmetric and delays every pulse alike, whatever its shape.
"""

from afwatch_device.codes import GAP
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32
from afwatch_device.signals.ring import ring_mask

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

DELAY = const(110)  # In ms: half a sample for the difference and five for the sums.
_STEEPEST = const(0x1FFFF)  # Keeps all that follows in 31 bits.

_STEPS = const(0)  # The last five inputs of the first moving sum,
_ONCE = const(5)  # and of the second.
_OLDEST = const(10)  # Where both of those rings are written next.
_FIRST = const(11)
_SECOND = const(12)
_PREVIOUS = const(13)
_LAST = const(14)
_DRIFT = const(15)


@micropython.viper
def _filter(state: ptr32, samples: ptr32, count: int, ring: ptr32, head: int, mask: int) -> int:
    for i in range(count):
        sample = samples[i]
        step = sample - state[_LAST]
        if step > _STEEPEST or step < 0 - _STEEPEST:
            if sample == int(GAP) or state[_LAST] == int(GAP):
                step = 0
            else:
                step = _STEEPEST if step > 0 else 0 - _STEEPEST
        state[_LAST] = sample

        # Moving sums of 5, 5 and 3 samples: half power near 3 Hz, nothing at 10 Hz.
        oldest = state[_OLDEST]
        state[_OLDEST] = oldest + 1 if oldest < 4 else 0
        state[_FIRST] += step - state[_STEPS + oldest]
        state[_STEPS + oldest] = step
        second = state[_SECOND] + state[_FIRST] - state[_ONCE + oldest]
        state[_ONCE + oldest] = state[_FIRST]
        slope = second + state[_SECOND] + state[_PREVIOUS]
        state[_PREVIOUS] = state[_SECOND]
        state[_SECOND] = second

        # Breathing and a settling sensor tilt the baseline. This corner is at 0.125 Hz.
        state[_DRIFT] += slope - (state[_DRIFT] >> 6)
        ring[head] = slope - (state[_DRIFT] >> 6)
        head = (head + 1) & mask
    return head


class Slope:
    """Keeps at least ``length`` outputs in ``ring``. The next one goes to ``ring[head]``."""

    def __init__(self, length: int) -> None:
        self.mask = ring_mask(length)
        self.ring = ints(self.mask + 1)
        self.head = 0
        self._state = ints(16)
        self._state[_LAST] = GAP

    def filter(self, samples: "Ints", count: int) -> None:
        self.head = _filter(self._state, samples, count, self.ring, self.head, self.mask)
