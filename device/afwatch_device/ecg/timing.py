"""Times each complex to the millisecond, and says how far to trust the interval that it ends.

Every channel sees a complex a little earlier or later than the others. Those offsets are learnt
while the channels are clean, so that the beats do not jump when the blend moves between them.
"""

from afwatch_device.ecg.lead import TICK
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device.ecg.fusion import Fusion
    from afwatch_device.roles import Ints

_CLEAN = const(40)  # The quality from which a channel's offset is learnt.

_OFFSETS = const(0)  # Three of each, in 1/16 ms.
_CENTRES = const(3)
_CHANNELS = const(6)
_MASK = const(7)
_SECOND = const(8)
_ORIGIN = const(9)  # The time of place 0 in the rings.
_MATCH = const(10)  # Of the last complex.


@micropython.viper
def _centre(envelopes: ptr32, base: int, mask: int, at: int) -> int:
    """From ``at`` to the middle of its bump, in 1/16 ms. The peak of a flat top would jitter."""
    half = envelopes[base + (at & mask)] >> 1
    mass = 0
    moment = 0
    for step in range(-7, 8):
        excess = (envelopes[base + ((at + step) & mask)] - half) >> 2
        if excess > 0:
            mass += excess
            moment += excess * step
    while mass >> 18:
        mass >>= 1
        moment >>= 1
    return 16 * int(TICK) * moment // (mass + 1)


@micropython.viper
def _place(
    state: ptr32, envelopes: ptr32, qualities: ptr8, peaks: ptr32, found: ptr32, count: int
) -> object:
    mask = state[_MASK]
    for i in range(count):
        time = state[_ORIGIN] + peaks[3 * i] * int(TICK)
        row = 3 * ((state[_SECOND] + time // 1000) & 63)
        best = 0
        weights = 1
        weighted = 0
        for channel in range(state[_CHANNELS]):
            quality = qualities[row + channel]
            if quality > qualities[row + best]:
                best = channel
            centre = int(_centre(envelopes, channel * (mask + 1), mask, peaks[3 * i]))
            state[_CENTRES + channel] = centre
            weight = (quality * quality * quality >> 8) + 1
            weights += weight
            weighted += weight * (centre - state[_OFFSETS + channel])
        weighted //= weights
        for channel in range(state[_CHANNELS]):
            if qualities[row + channel] >= _CLEAN and channel != best:
                offset = state[_OFFSETS + channel]
                offset += (state[_CENTRES + channel] - weighted - offset + 8) >> 4
                if offset < 1024 and offset > -1024:
                    state[_OFFSETS + channel] = offset
        found[4 * i] = time + ((weighted + 8) >> 4)
        peaks[3 * i + 2] = best


@micropython.viper
def _trust(state: ptr32, fused: ptr32, mask: int, peaks: ptr32, found: ptr32, count: int) -> object:
    """Eight times the lower of an interval's two complexes, over the noise between them.

    Up to 31 more if both match their template, which spikes of noise seldom do. A ventricular
    beat does not match either, but stands well clear of the noise.
    """
    for i in range(count):
        stop = peaks[3 * i]
        start = stop - peaks[3 * i + 1]
        height = fused[stop & mask]
        if fused[start & mask] < height and peaks[3 * i + 1] < 125:
            height = fused[start & mask]
        floor = 0
        points = 0
        if stop - start < 32:
            # At a high rate, only the middle of the interval is clear of both complexes.
            margin = 8 if stop - start > 16 else (stop - start) >> 1
            for at in range(start + margin, stop - margin + 1):
                floor += fused[at & mask] >> 3
                points += 1
        else:
            # The lower of two values 160 ms apart is neither a complex nor a T wave.
            while start + 10 <= stop:
                value = fused[start & mask]
                later = fused[(start + 10) & mask]
                floor += (value if value < later else later) >> 3
                points += 1
                start += 2
        trust = height // (floor // points + (height >> 8) + 2)
        match = found[4 * i + 2] if found[4 * i + 2] < state[_MATCH] else state[_MATCH]
        state[_MATCH] = found[4 * i + 2]
        if match > 192:
            trust += (match - 192) >> 1
        found[4 * i + 1] = 0 if trust < 0 else (trust if trust < 255 else 255)


class Timing:
    def __init__(self, fusion: "Fusion", channels: int, mask: int) -> None:
        self._fusion = fusion
        self._state = ints(11)
        self._state[_CHANNELS] = channels
        self._state[_MASK] = mask

    def place(self, peaks: "Ints", found: "Ints", count: int, second: int, origin: int) -> None:
        """``origin`` is the time of place 0 in the rings, in ms from the start of ``second``."""
        state = self._state
        fusion = self._fusion
        state[_SECOND] = second
        state[_ORIGIN] = origin
        _place(state, fusion.envelopes, fusion.qualities, peaks, found, count)

    def judge(self, peaks: "Ints", found: "Ints", count: int) -> None:
        """Give each beat its trust, once its waves have been compared."""
        _trust(self._state, self._fusion.fused, self._state[_MASK], peaks, found, count)
