"""Rates each channel every second, and blends their envelopes by those ratings.

A channel's share of the blend goes with the cube of its quality. A second is blended only once it
has been rated, so a channel loses its share before its noise gets in, not after.
"""

from afwatch_device.codes import FLAT, MISSING
from afwatch_device.ecg.channel import RATED
from afwatch_device.ecg.lead import TICK
from afwatch_device.ecg.quality import LOST_SIGNAL
from afwatch_device.history import LAP
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.ecg.channel import Channel

_SHORT_SECOND = const(62)  # Ticks. Every other second has one more.


class Fusion:
    def __init__(self, channels: "tuple[Channel, ...]", mask: int) -> None:
        self._channels = channels
        self._blends = len(channels) > 1
        self._mask = mask
        self._second = 0
        self._ms = 0
        self._start = 0  # Where this second began in the rings.
        self.fused = ints(mask + 1) if self._blends else channels[0].lead.envelope

    def run(self, ticks: int, faults: bytearray) -> int:
        """Take the leads' newest ticks. Return how many more of ``fused`` are final."""
        self._ms += ticks * TICK
        final = 0
        while self._ms >= 1000:
            length = _SHORT_SECOND + (self._second & 1)
            faults[self._second] = self._close_second(self._start + length)
            self._second = (self._second + 1) & LAP
            self._ms -= 1000
            self._start = (self._start + length) & self._mask
            final += length
        return final

    def _close_second(self, stop: int) -> int:
        """Return its fault, or 0."""
        fault = MISSING
        cubes = 0
        for channel in self._channels:
            quality = channel.quality.rate(channel.lead.envelope, self._mask, self._start, stop)
            if quality == LOST_SIGNAL:
                quality = 0
            else:
                fault = FLAT
            channel.qualities[self._second & RATED] = quality
            cubes += quality * quality * quality
        if self._blends:
            for channel in self._channels:
                quality = channel.qualities[self._second & RATED]
                share = 64 * quality * quality * quality // ((cubes >> 2) + 1)
                channel.blend(self.fused, self._start, stop, share)
        return 0 if cubes else fault
