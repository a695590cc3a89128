"""Times each complex to the millisecond, and has the best channel compare its waves.

Every channel sees a complex a little earlier or later than the others. Those offsets are learnt
while the channels are clean, so that the beats do not jump when the blend moves between them.
"""

from afwatch_device.ecg.lead import ENVELOPE_DELAY, RATED, SLOPE_DELAY, TICK
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.ecg.channel import Channel
    from afwatch_device.history import Beats


class Timing:
    def __init__(self, channels: "tuple[Channel, ...]", alike: int) -> None:
        self.likeness = 0  # Of the last complex in the best channel, as in ``Likeness``.
        self.steadiness = 0
        self._alike = alike
        self._channels = channels

    def place(self, at: int, second: int, origin: int, found: "Beats", i: int) -> None:
        """Make the complex at ``at`` beat ``i``.

        ``origin`` is when place 0 of the rings was written, in ms from the start of ``second``.
        """
        time = origin - ENVELOPE_DELAY + at * TICK
        second += time // 1000
        best = 0
        best_quality = -1
        weights = 1
        agreed = 0
        for channel in self._channels:
            quality = channel.qualities[second & RATED]
            if quality > best_quality:
                best = channel.index
                best_quality = quality
            channel.find_centre(at)
            weight = (quality * quality * quality >> 8) + 1
            weights += weight
            agreed += weight * (channel.centre - channel.offset)
        agreed //= weights
        found.times[i] = time + ((agreed + 8) >> 4)
        age = origin - SLOPE_DELAY - found.times[i]
        for channel in self._channels:
            if self._alike:
                channel.waves.find_likeness(channel.lead, age, at)
            elif channel.index == best:
                channel.waves.match_complex(channel.lead, age)
            if channel.index == best:
                found.shape[i] = channel.waves.shape
                found.p_wave[i] = channel.waves.match_p_wave(channel.lead, age)
                self.likeness = channel.waves.likeness.latest
                self.steadiness = channel.waves.likeness.steadiness
            else:
                channel.learn_offset(second, agreed)
