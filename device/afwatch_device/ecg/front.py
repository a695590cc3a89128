"""The ECG front end: one to three channels in, beats out."""

from afwatch_device.ecg.baselines import Baselines
from afwatch_device.ecg.channel import Channel
from afwatch_device.ecg.fusion import Fusion
from afwatch_device.ecg.lead import SAMPLES_A_TICK, TICK
from afwatch_device.ecg.qrs import REACH, REFRACTORY, Complexes
from afwatch_device.ecg.timing import Timing
from afwatch_device.ecg.trust import Trust
from afwatch_device.runtime import TYPE_CHECKING, const
from afwatch_device.signals.resample import Resampler
from afwatch_device.signals.ring import ring_mask

if TYPE_CHECKING:
    from afwatch_device.history import Beats, History
    from afwatch_device.runtime import Ints

RATE = const(250)
_SAMPLE_MS = const(4)
_HELD_BACK = const(63)  # Ticks that wait for their second to be rated, at most.


class Ecg:
    """Takes ``block`` ticks at a time, at most 3,000. ``lead`` is as for ``Ppg``.

    With ``alike``, beats and channels are judged by how alike their complexes are as well as by
    how tall. It keeps ``memory`` seconds of the baselines.
    """

    latency = 3300

    def __init__(
        self,
        halvings: int,
        step: int,
        lead: int,
        block: int,
        channels: int,
        alike: int,
        memory: int,
    ) -> None:
        self.room = (block + _HELD_BACK) // (REFRACTORY + 1) + 1
        self._lead = lead
        self._alike = alike
        self._mask = mask = ring_mask(2 * REACH + _HELD_BACK + 1 + block)
        self._head = 0  # Where the leads write next,
        self._behind = 0  # and how far the fused envelope trails that.
        self._complexes = Complexes(self.room, mask)
        self._trust = Trust(mask)
        self._channels = tuple(
            Channel(i, Resampler(halvings, step, SAMPLES_A_TICK * block, i, channels), mask, alike)
            for i in range(channels)
        )
        self._timing = Timing(self._channels, alike)
        self.baselines = Baselines(memory, channels, lead) if memory else None
        self._fusion = Fusion(self._channels, mask, self.baselines)

    def advance(
        self, samples: "Ints", count: int, history: "History", until: int, found: "Beats"
    ) -> bool:
        wanted = (until - history.now + TICK - 1) // TICK * SAMPLES_A_TICK
        ticks = 0
        for channel in self._channels:  # They share a clock, so each makes as many.
            made = channel.resampler.run(samples, count, wanted)
            ticks = made // SAMPLES_A_TICK
            if ticks:
                channel.lead.filter(channel.resampler.out, self._head, ticks)
                channel.rails.check(channel.resampler.out, ticks)
        if not ticks:
            return False
        history.now += ticks * TICK
        self._head = (self._head + ticks) & self._mask
        self._behind += ticks
        self._fusion.add(ticks)
        found.count = 0
        # A second at a time whatever the block, as its beats bear on the next one's blend.
        while True:
            final = self._fusion.next_second(history.faults)
            if not final:
                break
            self._behind -= final
            self._find_beats(final, history, found)
        return True

    def _find_beats(self, ticks: int, history: "History", found: "Beats") -> None:
        """Search the ticks that have just become final."""
        stop = self._head - self._behind
        complexes = self._complexes
        timing = self._timing
        fused = self._fusion.fused
        origin = history.now - self._head * TICK + self._lead
        count = complexes.find(fused, stop - ticks, stop)
        for i in range(count):
            at = complexes.places[i]
            beat = found.count
            timing.place(at, history.second, origin, found, beat)
            clearance = self._trust.clearance(fused, at, complexes.gaps[i])
            if self._alike:
                trust = self._trust.by_likeness(clearance, timing.likeness, timing.steadiness)
            else:
                trust = self._trust.by_height(clearance, found.shape[beat])
            found.trust[beat] = trust
            found.count = beat + 1

    def close(self) -> int:
        waiting = 0
        for channel in self._channels:
            waiting = channel.resampler.close()
        return _SAMPLE_MS * waiting
