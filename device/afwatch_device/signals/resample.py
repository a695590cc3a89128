"""Any sample rate in, one fixed rate out, so that no later stage depends on the sensor's."""

from afwatch_device.codes import GAP, SAMPLE_LIMIT
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

ONE = const(0x10000000)  # One input period in the units of ``step``.
_SAMPLE_BITS = const(24)
_WEIGHT_BITS = const(6)  # Of the phase, for interpolating. More would overflow.
_SPARE_BITS = const(22)  # The rest of it.
_PAIR_WITH_GAP = const(-0x2000000)  # No two real samples add up to less.


class Resampler:
    """Averages groups of ``2**halvings`` samples, then interpolates every ``step / ONE`` groups.

    It reads one ``channel`` out of ``channels`` that are interleaved.
    """

    def __init__(
        self, halvings: int, step: int, block: int, channel: int = 0, channels: int = 1
    ) -> None:
        self._halvings = halvings
        self._block = block
        self._channel = channel
        self._channels = channels
        self._copies = halvings == 0 and step == ONE
        self._step = step
        self.at = channel  # The next place to read in the caller's samples.
        self._made = 0
        self._phase = 2 * ONE  # The first output lies on the first input, and needs the second.
        self._lacking = 1 << halvings  # Samples that the current group still needs.
        self._sum = 0
        self._older = 0
        self._newer = 0
        self.out = ints(block)

    def run(self, samples: "Ints", count: int, wanted: int) -> int:
        """Fill ``out``, or its first ``wanted`` places. Return how many, or 0 if input ran out.

        Later stages thus run once a block, however few samples each call brings.
        """
        room = min(wanted, self._block)
        if self._copies and self._phase == ONE:
            self._copy(samples, count, room)
        else:
            self._interpolate(samples, count, room)
        if self._made < room:
            self.at = self._channel
            return 0
        self._made = 0
        return room

    def close(self) -> int:
        """Give gaps from now on. Return how many samples still wait for their block to fill."""
        self._step = self._phase = 0
        self._newer = GAP
        return self._made

    def _copy(self, samples: "Ints", count: int, room: int) -> None:
        """A sensor at the very rate that is wanted needs no arithmetic."""
        out = self.out
        channels = self._channels
        at = self.at
        newer = self._newer
        stop = min(room, self._made + (count - at + channels - 1) // channels)
        for made in range(self._made, stop):
            out[made] = newer
            newer = samples[at]
            at += channels
            if (newer + (SAMPLE_LIMIT + 1)) >> _SAMPLE_BITS:
                out[made] = newer = GAP
        self.at = at
        self._made = stop
        self._newer = newer

    def _interpolate(self, samples: "Ints", count: int, room: int) -> None:
        out = self.out
        halvings = self._halvings
        channels = self._channels
        step = self._step
        at = self.at
        made = self._made
        phase = self._phase
        older = self._older
        newer = self._newer
        while made < room:
            if phase < ONE:
                if older + newer < _PAIR_WITH_GAP:
                    out[made] = GAP
                else:
                    out[made] = (((newer - older) * (phase >> _SPARE_BITS)) >> _WEIGHT_BITS) + older
                made += 1
                phase += step
                continue
            if at >= count:
                break
            sample = samples[at]
            at += channels
            if halvings == 1 and at < count and self._lacking == 2:
                sample = (sample + samples[at]) >> 1  # The usual case needs no bookkeeping.
                at += channels
            elif halvings:
                lacking = self._lacking - 1
                sample += self._sum
                while lacking and at < count:
                    sample += samples[at]
                    at += channels
                    lacking -= 1
                if lacking:
                    self._sum = sample
                    self._lacking = lacking
                    break
                sample >>= halvings
                self._sum = 0
                self._lacking = 1 << halvings
            older = newer
            newer = GAP if (sample + (SAMPLE_LIMIT + 1)) >> _SAMPLE_BITS else sample
            phase -= ONE
        self.at = at
        self._made = made
        self._phase = phase
        self._older = older
        self._newer = newer
