"""Keeps the small waves of each channel, for the features of the atria."""

from afwatch_device.ecg.lead import SLOPE_DELAY, TICK
from afwatch_device.runtime import TYPE_CHECKING, const, ints
from afwatch_device.signals.ring import ring_mask

if TYPE_CHECKING:
    from afwatch_device.ecg.channel import Channel

BLANK = const(0)  # Where a channel was unusable.
LEVEL = const(128)  # Where it neither rises nor falls.
PIECE = const(12)  # Ticks that hold a P wave.
STRIP = const(500)  # Ticks that are searched for flutter waves: 8 s.
_TALLEST = const(127)
_GAIN_BITS = const(22)  # A product is quicker than a quotient.


class Baselines:
    """For each channel, a ring with the last ``seconds`` of its slope: a byte for each tick.

    The steepest slope of a typical complex would be about 200, and is cut off.
    """

    def __init__(self, seconds: int, channels: int, lead: int) -> None:
        self.channels = channels
        self.mask = ring_mask(seconds * 1000 // TICK)
        self._delay = SLOPE_DELAY - 4 - lead  # A tick is the mean of two slopes, 8 ms apart.
        self._head = 0
        # Room for the features to work in.
        self.piece = ints(PIECE)
        self.sums = ints(2 * PIECE)
        self.strip = bytearray(STRIP)
        self.rings = bytearray(channels * (self.mask + 1))

    def keep(self, channel: "Channel", start: int, stop: int, usable: bool) -> None:
        """Write a channel's ticks from ``start`` to ``stop`` at the head."""
        rings = self.rings
        mask = self.mask
        first = channel.index * (mask + 1)
        slopes = channel.lead.slopes
        slope_mask = channel.lead.slope_mask
        head = self._head
        if not usable:
            for tick in range(head, head + stop - start):
                rings[first + (tick & mask)] = BLANK
            return
        unit = (channel.quality.level >> 7) + 1
        most = _TALLEST * unit
        gain = (1 << _GAIN_BITS) // unit
        for tick in range(start, stop):
            at = 2 * tick & slope_mask
            slope = max(min(slopes[at] + slopes[at + 1], most), -most)
            rings[first + (head & mask)] = LEVEL + (slope * gain >> _GAIN_BITS)
            head += 1

    def advance(self, ticks: int) -> None:
        self._head = (self._head + ticks) & self.mask

    def origin(self, second: int) -> int:
        """Where a second starts in the rings, in ms."""
        return 1000 * (second & (2 * self.mask + 1)) + self._delay
