"""Filters one channel of ECG at 250 Hz into its slope and its QRS envelope.

- Moving sums of 5 and 4 samples cancel 50 Hz, and leave a hundredth of 60 Hz.
- Two differences across 32 ms make a band around 14 Hz, above T waves and below muscle noise. That
  is low enough for wide ventricular beats.
- The band's magnitude, summed over 112 ms, has one bump for each complex of either polarity.
"""

from afwatch_device.codes import SAMPLE_LIMIT
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

TICK = const(16)  # Milliseconds between values of the envelope. The slope has twice as many.
MUTED = const(-1)  # In the envelope, where samples were lost.
SLOPE_DELAY = const(26)
ENVELOPE_DELAY = const(96)

_STEEPEST = const(0x7FFFFF)  # Keeps all that follows in 31 bits.
_SETTLING = const(7)  # Ticks after a gap, until the filters have forgotten the step.

_SMOOTH = const(0)  # A ring of the last four outputs of the low-pass filter,
_BAND = const(4)  # and one of eight magnitudes.
_CARRY = const(12)  # Three partial sums of the low-pass filter.
_SUM = const(15)
_MUTE = const(16)
_BASE = const(17)  # Where this channel starts in the envelopes,
_SOURCE = const(18)  # and in the samples.


@micropython.viper
def _filter(
    state: ptr32, samples: ptr32, slopes: ptr32, envelopes: ptr32, mask: int, head: int, ticks: int
) -> object:
    source = state[_SOURCE]
    for _ in range(ticks):
        at = 2 * head
        band = 0
        for _half in range(2):
            older = samples[source]
            newer = samples[source + 1]
            source += 2
            pair = older + newer
            if pair < -2 - 2 * int(SAMPLE_LIMIT):
                state[_MUTE] = _SETTLING
                older = 0
                newer = 0
                pair = 0
            # The taps 1, 2, 3, 4, 4, 3, 2, 1, computed for every other sample only.
            smooth = state[_CARRY] + pair + older
            state[_CARRY] = state[_CARRY + 1] + 3 * pair + older
            state[_CARRY + 1] = state[_CARRY + 2] + 3 * pair + newer
            state[_CARRY + 2] = pair + newer

            slope = smooth - state[_SMOOTH + (at & 3)]
            state[_SMOOTH + (at & 3)] = smooth
            if slope > _STEEPEST:
                slope = _STEEPEST
            elif slope < 0 - _STEEPEST:
                slope = 0 - _STEEPEST
            slopes[at] = slope
            slope -= slopes[(at - 4) & (2 * mask + 1)]
            band += slope if slope > 0 else 0 - slope
            at += 1

        if state[_MUTE]:
            state[_MUTE] -= 1
            band = 0
        before = state[_SUM]
        state[_BAND + (head & 7)] = band
        state[_SUM] = before + band - state[_BAND + ((head + 1) & 7)]
        envelopes[state[_BASE] + head] = MUTED if state[_MUTE] else (before + state[_SUM]) >> 4
        head = (head + 1) & mask


class Lead:
    """One channel. Its slopes go to a ring of its own, and its envelope to its part of ``envelopes``."""

    def __init__(self, channel: int, block: int, envelopes: "Ints", mask: int) -> None:
        self.slopes = ints(2 * mask + 2)
        self._envelopes = envelopes
        self._mask = mask
        self._state = ints(19)
        self._state[_MUTE] = _SETTLING
        self._state[_BASE] = channel * (mask + 1)
        self._state[_SOURCE] = channel * block

    def filter(self, samples: "Ints", head: int, ticks: int) -> None:
        _filter(self._state, samples, self.slopes, self._envelopes, self._mask, head, ticks)
