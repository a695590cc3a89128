"""The ECG front end: one to three channels in, beats out."""

from afwatch_device.ecg.channel import Channel
from afwatch_device.ecg.fusion import Fusion
from afwatch_device.ecg.lead import TICK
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
_SAMPLES_A_TICK = const(4)
_HELD_BACK = const(63)  # Ticks that wait for their second to be rated, at most.


class Ecg:
    """Takes ``block`` ticks at a time, at most 3,000. ``lead`` is as for ``Ppg``."""

    latency = 3300

    def __init__(self, halvings: int, step: int, lead: int, block: int, channels: int) -> None:
        self.room = (block + _HELD_BACK) // (REFRACTORY + 1) + 1
        self._lead = lead
        self._mask = mask = ring_mask(2 * REACH + _HELD_BACK + 1 + block)
        self._head = 0  # Where the leads write next,
        self._behind = 0  # and how far the fused envelope trails that.
        self._complexes = Complexes(self.room, mask)
        self._trust = Trust(mask)
        self._channels = tuple(
            Channel(i, Resampler(halvings, step, _SAMPLES_A_TICK * block, i, channels), mask)
            for i in range(channels)
        )
        self._timing = Timing(self._channels)
        self._fusion = Fusion(self._channels, mask)

    def advance(
        self, samples: "Ints", count: int, history: "History", until: int, found: "Beats"
    ) -> bool:
        wanted = (until - history.now + TICK - 1) // TICK * _SAMPLES_A_TICK
        ticks = 0
        for channel in self._channels:  # They share a clock, so each makes as many.
            made = channel.resampler.run(samples, count, wanted)
            ticks = made // _SAMPLES_A_TICK
            if ticks:
                channel.lead.filter(channel.resampler.out, self._head, ticks)
        if not ticks:
            return False
        history.now += ticks * TICK
        self._head = (self._head + ticks) & self._mask
        final = self._fusion.run(ticks, history.faults)
        self._behind += ticks - final
        stop = self._head - self._behind
        complexes = self._complexes
        fused = self._fusion.fused
        found.count = complexes.find(fused, stop - final, stop)
        origin = history.now - self._head * TICK + self._lead
        for i in range(found.count):
            at = complexes.places[i]
            self._timing.place(at, history.second, origin, found, i)
            found.trust[i] = self._trust.judge(fused, at, complexes.gaps[i], found.shape[i])
        return True

    def close(self) -> int:
        waiting = 0
        for channel in self._channels:
            waiting = channel.resampler.close()
        return _SAMPLE_MS * waiting
