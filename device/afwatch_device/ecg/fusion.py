"""Rates each channel every second, and blends their envelopes by those ratings.

A channel's quality is the height of its complexes over the noise between them, and its share of the
blend goes with the cube of that. A second is blended only once it has been rated, so a channel loses
its share before its noise gets in, not after.
"""

from afwatch_device.codes import FLAT, MISSING
from afwatch_device.ecg.lead import MUTED, TICK
from afwatch_device.runtime import const, ints, micropython, ptr8, ptr32

_CEILING = const(0x4000)  # In the blend, a typical complex is 1024.

_CHANNELS = const(0)
_MASK = const(1)
_SECOND = const(2)
_MS = const(3)
_START = const(4)  # Where this second began in the rings.
_ROWS = const(5)
# Then a row for each channel:
_LEVEL = const(0)  # A typical complex.
_PEAKS = const(1)  # In the last three seconds.
_FLOOR = const(4)  # In the last second.
_ROW = const(5)


@micropython.viper
def _rate(state: ptr32, envelopes: ptr32, mask: int, stop: int, channel: int) -> int:
    """A channel's quality in the second that ends at ``stop``: 1 to 255, 0 if flat, -1 if lost."""
    base = channel * (mask + 1)
    latest = 0
    floor = 0
    lost = 0
    for at in range(state[_START], stop):
        value = envelopes[base + (at & mask)]
        if value > latest:
            latest = value
        elif value == int(MUTED):
            lost = 1
        # A complex is over in 160 ms, so the lower of two values that far apart is noise.
        earlier = envelopes[base + ((at - 10) & mask)]
        floor += ((value if value < earlier else earlier) + 1) >> 2
    floor >>= 4

    row = _ROWS + channel * _ROW
    peak = latest
    revived = 0
    for age in range(2):
        older = state[row + _PEAKS + 1 - age]
        state[row + _PEAKS + 2 - age] = older
        if older > peak:
            peak = older
        elif older == 0:
            revived = 1
    state[row + _PEAKS] = latest
    level = usual = state[row + _LEVEL]
    if peak < level:
        level -= (level - peak + 1) >> 1
    elif peak < level + (level >> 2) or state[row + _PEAKS + 2] >> 3 >= level:
        level = peak
    else:
        level += (level >> 2) + 1  # An artefact must last to pass for a complex.
    state[row + _LEVEL] = level

    noise = floor + (state[row + _FLOOR] >> 1) + (level >> 5) + 1
    state[row + _FLOOR] = floor
    if usual and latest > usual + (usual >> 1):  # An electrode that pops.
        noise += (latest - usual - (usual >> 1)) >> 1
    if lost or peak == 0:
        return 0 - lost
    if latest <= level >> 8 or revived:
        return 1  # A lead that has just come off, or back on, with a step.
    return 7 * (level if level < peak else peak) // noise + 1


@micropython.viper
def _blend(
    state: ptr32, envelopes: ptr32, fused: ptr32, stop: int, channel: int, share: int
) -> object:
    mask = state[_MASK]
    base = channel * (mask + 1)
    unit = (state[_ROWS + channel * _ROW + _LEVEL] >> 6) + 1
    for at in range(state[_START], stop):
        value = envelopes[base + (at & mask)]
        if share and value > 0:
            value = (value << 4) // unit
            value = (share * (value if value < _CEILING else _CEILING)) >> 8
        else:
            value = 0
        fused[at & mask] = fused[at & mask] + value if channel else value


@micropython.viper
def _fuse(
    state: ptr32, envelopes: ptr32, fused: ptr32, qualities: ptr8, ticks: int, faults: ptr8
) -> int:
    """Let some ticks pass. Return how many more of the fused envelope are final."""
    channels = state[_CHANNELS]
    state[_MS] += ticks * int(TICK)
    final = 0
    while state[_MS] >= 1000:
        length = 62 + (state[_SECOND] & 1)
        stop = state[_START] + length
        row = 3 * (state[_SECOND] & 63)
        fault = int(MISSING)
        total = 0
        for channel in range(channels):
            quality = int(_rate(state, envelopes, state[_MASK], stop, channel))
            if quality < 0:
                quality = 0
            else:
                fault = int(FLAT)
            qualities[row + channel] = quality
            total += quality * quality * quality
        faults[state[_SECOND]] = 0 if total else fault
        if channels > 1:
            for channel in range(channels):
                quality = qualities[row + channel]
                share = 64 * quality * quality * quality // ((total >> 2) + 1)
                _blend(state, envelopes, fused, stop, channel, share)
        state[_SECOND] = (state[_SECOND] + 1) & 255
        state[_MS] -= 1000
        state[_START] = stop & state[_MASK]
        final += length
    return final


class Fusion:
    """``qualities[3 * (second & 63) + channel]`` is the quality index, from 0 (unusable) to 225."""

    def __init__(self, channels: int, mask: int) -> None:
        self.envelopes = ints(channels * (mask + 1))
        self.fused = self.envelopes if channels == 1 else ints(mask + 1)
        self.qualities = bytearray(3 * 64)
        self._state = ints(_ROWS + channels * _ROW)
        self._state[_CHANNELS] = channels
        self._state[_MASK] = mask

    def run(self, ticks: int, faults: bytearray) -> int:
        """Take the leads' newest ticks. Return how many more of ``fused`` are final."""
        return _fuse(self._state, self.envelopes, self.fused, self.qualities, ticks, faults)
