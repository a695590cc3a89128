"""The band-pass filter: from PPG at 50 Hz to its smoothed slope.

Differencing first removes any offset, so a sensor's raw counts need no settling time. The low-pass
half is symmetric and delays every pulse alike, whatever its shape.
"""

from afwatch_device.codes import GAP
from afwatch_device.runtime import TYPE_CHECKING, const, ints
from afwatch_device.signals.ring import ring_mask

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

TICK = const(20)  # Milliseconds between samples.
_DELAY = const(110)  # In ms: half a sample for the difference and five for the sums.
_STEEPEST = const(0x1FFFF)  # Keeps all that follows in 31 bits.
_TAPS = const(5)
_DRIFT_BITS = const(6)  # A corner at 0.125 Hz.


class Slope:
    """Keeps at least ``length`` outputs in ``ring``. The next one goes to ``ring[head]``.

    ``lead`` is how many ms the resampler's averaging gains.
    """

    def __init__(self, length: int, lead: int) -> None:
        self.delay = _DELAY - lead
        self.mask = ring_mask(length)
        self.head = 0
        self._last = GAP
        self._drift = 0
        # Two moving sums: their last inputs, the oldest of those, and their outputs.
        self._steps = ints(_TAPS)
        self._firsts = ints(_TAPS)
        self._oldest = 0
        self._first = 0
        self._second = 0
        self._earlier_second = 0
        self.ring = ints(self.mask + 1)

    def filter(self, samples: "Ints", count: int) -> None:
        for i in range(count):
            sample = samples[i]
            step = sample - self._last
            if step > _STEEPEST or step < -_STEEPEST:
                if sample == GAP or self._last == GAP:
                    step = 0
                else:
                    step = _STEEPEST if step > 0 else -_STEEPEST
            self._last = sample

            # Moving sums of 5, 5 and 3 samples: half power near 3 Hz, nothing at 10 Hz.
            oldest = self._oldest
            self._oldest = oldest - 1 if oldest else _TAPS - 1
            first = step - self._steps[oldest] + self._first
            self._steps[oldest] = step
            self._first = first
            second = first - self._firsts[oldest] + self._second
            self._firsts[oldest] = first
            slope = second + self._second + self._earlier_second
            self._earlier_second = self._second
            self._second = second

            # Breathing and a settling sensor tilt the baseline.
            self._drift += slope - (self._drift >> _DRIFT_BITS)
            self.ring[self.head] = slope - (self._drift >> _DRIFT_BITS)
            self.head = (self.head + 1) & self.mask
