"""The band-pass filter: from PPG at 50 Hz to its smoothed slope.

Differencing first removes any offset, so a sensor's raw counts need no settling time. The low-pass
half is symmetric and delays every pulse alike, whatever its shape.
"""

from afwatch_device.codes import GAP
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

DELAY = const(110)  # In ms: half a sample for the difference and five for the taps.
_STEEPEST = const(0x1FFFF)  # Keeps all that follows in 31 bits.

_STEPS = const(0)  # A ring of the last 16 differences.
_TAPS = const(16)
_LAST = const(27)
_DRIFT = const(28)


@micropython.viper
def _filter(state: ptr32, samples: ptr32, count: int, ring: ptr32, head: int, mask: int) -> int:
    gap = int(GAP)
    for i in range(count):
        step = samples[i] - state[_LAST]
        if samples[i] == gap or state[_LAST] == gap:
            step = 0
        elif step > _STEEPEST:
            step = _STEEPEST
        elif step < 0 - _STEEPEST:
            step = 0 - _STEEPEST
        state[_LAST] = samples[i]
        state[_STEPS + (head & 15)] = step
        slope = 0
        for tap in range(11):
            slope += state[_TAPS + tap] * state[_STEPS + ((head - tap) & 15)]
        # Breathing and a settling sensor tilt the baseline. This corner is at 0.125 Hz.
        state[_DRIFT] += slope - (state[_DRIFT] >> 6)
        ring[head] = slope - (state[_DRIFT] >> 6)
        head = (head + 1) & mask
    return head


class Slope:
    """Keeps at least ``length`` outputs in ``ring``. The next one goes to ``ring[head]``."""

    def __init__(self, length: int) -> None:
        self.mask = 15
        while self.mask < length:
            self.mask = 2 * self.mask + 1
        self.ring = ints(self.mask + 1)
        self.head = 0
        self._state = ints(29)
        self._state[_LAST] = GAP
        # Moving sums of 5, 5 and 3 samples in one: half power near 3 Hz, nothing at 10 Hz.
        for i, tap in enumerate((1, 3, 6, 9, 12, 13, 12, 9, 6, 3, 1)):
            self._state[_TAPS + i] = tap

    def filter(self, samples: "Ints", count: int) -> None:
        self.head = _filter(self._state, samples, count, self.ring, self.head, self.mask)
