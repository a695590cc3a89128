"""The ECG front end: one to three channels in, beats out."""

from afwatch_device.ecg.fusion import Fusion
from afwatch_device.ecg.lead import ENVELOPE_DELAY, SLOPE_DELAY, TICK, Lead
from afwatch_device.ecg.qrs import REACH, Complexes
from afwatch_device.ecg.timing import Timing
from afwatch_device.ecg.waves import Waves
from afwatch_device.runtime import TYPE_CHECKING, const, ints
from afwatch_device.signals.resample import Resampler
from afwatch_device.signals.ring import ring_mask

if TYPE_CHECKING:
    from afwatch_device._host import Pointer
    from afwatch_device.history import History

RATE = const(250)


class Ecg:
    """Takes ``block`` ticks at a time, at most 3,000. ``lead`` is as for ``Ppg``."""

    latency = 3300

    def __init__(self, halvings: int, step: int, lead: int, block: int, channels: int) -> None:
        room = (block + 63) // 13 + 1
        self.found = ints(4 * room)
        self._lead = lead
        self._mask = mask = ring_mask(2 * REACH + 64 + block)
        self._head = 0  # Where the leads write next,
        self._behind = 0  # and how far the fused envelope trails that.
        self._fusion = fusion = Fusion(channels, mask)
        self._complexes = Complexes(room)
        self._timing = Timing(fusion, channels, mask)
        self._resampler = Resampler(halvings, step, 4 * block, channels)
        self._leads = tuple(Lead(i, 4 * block, fusion.envelopes, mask) for i in range(channels))
        self._waves = tuple(Waves(i, self._leads[i].slopes) for i in range(channels))

    def load(self, samples: "Pointer", count: int) -> None:
        self._resampler.load(samples, count)

    def advance(self, history: "History", until: int) -> int:
        ticks = self._resampler.run((until - history.now + TICK - 1) // TICK * 4) >> 2
        if not ticks:
            return -1
        for lead in self._leads:
            lead.filter(self._resampler.out, self._head, ticks)
        history.now += ticks * TICK
        self._head = head = (self._head + ticks) & self._mask
        final = self._fusion.run(ticks, history.faults)
        self._behind += ticks - final
        stop = head - self._behind
        count = self._complexes.find(self._fusion.fused, self._mask, stop - final, stop)
        if count:
            peaks = self._complexes.peaks
            origin = history.now - head * TICK + self._lead
            self._timing.place(peaks, self.found, count, history.second, origin - ENVELOPE_DELAY)
            for waves in self._waves:
                waves.compare(peaks, self.found, count, origin - SLOPE_DELAY)
            self._timing.judge(peaks, self.found, count)
        return count

    def close(self) -> int:
        return 4 * self._resampler.close()
