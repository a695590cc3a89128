"""Rates each channel every second, and blends their envelopes by those ratings.

A channel's share of the blend goes with the cube of its quality. A second is blended only once it
has been rated, so a channel loses its share before its noise gets in, not after.
"""

from afwatch_device.ecg.lead import RATED, SHORT_SECOND, TICK
from afwatch_device.history import LAP
from afwatch_device.runtime import TYPE_CHECKING, ints

if TYPE_CHECKING:
    from afwatch_device.ecg.baselines import Baselines
    from afwatch_device.ecg.channel import Channel


class Fusion:
    def __init__(
        self, channels: "tuple[Channel, ...]", mask: int, baselines: "Baselines | None"
    ) -> None:
        self._baselines = baselines
        self._channels = channels
        self._blends = len(channels) > 1
        self._mask = mask
        self._second = 0
        self._ms = 0
        self._start = 0  # Where this second began in the rings.
        self.fused = ints(mask + 1) if self._blends else channels[0].lead.envelope

    def add(self, ticks: int) -> None:
        """Take the leads' newest ticks."""
        self._ms += ticks * TICK

    def next_second(self, faults: bytearray) -> int:
        """Return how many more ticks of ``fused`` are final: a second's, or none."""
        if self._ms < 1000:
            return 0
        length = SHORT_SECOND + (self._second & 1)
        faults[self._second] = self._close_second(self._start + length)
        self._second = (self._second + 1) & LAP
        self._ms -= 1000
        self._start = (self._start + length) & self._mask
        return length

    def _close_second(self, stop: int) -> int:
        """Return its fault, or 0."""
        fault = cubes = 0
        for channel in self._channels:
            own_fault = channel.rate(self._second, self._start, stop)
            fault = max(fault, own_fault)
            quality = channel.qualities[self._second & RATED]
            cubes += quality * quality * quality
        for channel in self._channels:
            quality = channel.qualities[self._second & RATED]
            share = 64 * quality * quality * quality // ((cubes >> 2) + 1)
            if self._blends:
                channel.blend(self.fused, self._start, stop, share)
            if self._baselines is not None:
                self._baselines.keep(channel, self._start, stop, share > 0)
        if self._baselines is not None:
            self._baselines.advance(stop - self._start)
        return 0 if cubes else fault
