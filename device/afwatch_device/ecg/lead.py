"""Filters one channel of ECG at 250 Hz into its slope and its QRS envelope.

- Moving sums of 5 and 4 samples cancel 50 Hz, and leave a hundredth of 60 Hz.
- Two differences across 32 ms make a band around 14 Hz, above T waves and below muscle noise. That
  is low enough for wide ventricular beats.
- The band's magnitude, summed over 112 ms, has one bump for each complex of either polarity.
"""

from afwatch_device.codes import SAMPLE_LIMIT
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

TICK = const(16)  # Milliseconds between values of the envelope.
SLOPE_TICK = const(8)
SAMPLES_A_TICK = const(4)
SHORT_SECOND = const(62)  # Ticks. Every other second has one more.
RATED = const(63)  # What a channel knows of a second lies at ``second & RATED``.
MUTED = const(-1)  # In the envelope, where samples were lost.
SLOPE_DELAY = const(26)
ENVELOPE_DELAY = const(96)

_STEEPEST = const(0x7FFFFF)  # Keeps all that follows in 31 bits.
_SETTLING = const(7)  # Ticks after a gap, until the filters have forgotten the step.
_LAG = const(4)  # Of both differences, in values of the slope.
_BANDS = const(8)


class Lead:
    """``envelope`` is a ring with ``mask``, and ``slopes`` one of twice the length."""

    def __init__(self, mask: int) -> None:
        self.mask = mask
        self.slope_mask = 2 * mask + 1
        self._mute = _SETTLING
        # What the low-pass filter already has of its next three outputs.
        self._next = 0
        self._later = 0
        self._last = 0
        self._sum = 0
        self._smooth = ints(_LAG)  # Rings of that filter's outputs,
        self._bands = ints(_BANDS)  # and of the band's magnitude.
        self.envelope = ints(mask + 1)
        self.slopes = ints(self.slope_mask + 1)

    def filter(self, samples: "Ints", head: int, ticks: int) -> None:
        """Take four samples for each tick, and write the envelope from ``head`` on."""
        slopes = self.slopes
        slope_mask = self.slope_mask
        source = 0
        for _ in range(ticks):
            at = 2 * head
            band = 0
            for _half in range(2):
                older = samples[source]
                newer = samples[source + 1]
                source += 2
                pair = older + newer
                if pair < -2 - 2 * SAMPLE_LIMIT:
                    self._mute = _SETTLING
                    older = newer = pair = 0
                # The taps 1, 2, 3, 4, 4, 3, 2, 1, computed for every other sample only.
                smooth = self._next + pair + older
                self._next = 3 * pair + self._later + older
                self._later = 3 * pair + self._last + newer
                self._last = pair + newer

                slope = smooth - self._smooth[at % _LAG]
                self._smooth[at % _LAG] = smooth
                slope = min(slope, _STEEPEST)
                slope = max(slope, -_STEEPEST)
                slopes[at] = slope
                slope -= slopes[(at - _LAG) & slope_mask]
                band += abs(slope)
                at += 1

            if self._mute:
                self._mute -= 1
                band = 0
            before = self._sum
            self._bands[head % _BANDS] = band
            self._sum = before + band - self._bands[(head + 1) % _BANDS]
            self.envelope[head] = MUTED if self._mute else (before + self._sum) >> 4
            head = (head + 1) & self.mask
