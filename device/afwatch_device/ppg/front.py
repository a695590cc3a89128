"""The PPG front end: samples in, beats out."""

from afwatch_device.ppg.pulses import REACH
from afwatch_device.ppg.slope import DELAY, Slope
from afwatch_device.runtime import TYPE_CHECKING, const, ints
from afwatch_device.signals.health import Health
from afwatch_device.signals.resample import Resampler

if TYPE_CHECKING:
    from afwatch_device._host import Pointer
    from afwatch_device.history import History
    from afwatch_device.ppg.fiducials import Fiducials
    from afwatch_device.ppg.pulses import Pulses
    from afwatch_device.ppg.shape import Shape

RATE = const(50)
_TICK = const(20)


class Ppg:
    """Samples must rise at systole. ``lead`` is how many ms the resampler's averaging gains.

    It keeps ``memory`` samples of the slope, for features of the waveform.
    """

    latency = 2240

    def __init__(
        self,
        halvings: int,
        step: int,
        lead: int,
        block: int,
        pulses: "Pulses | Fiducials",
        shape: "Shape",
        memory: int,
    ) -> None:
        self.found = ints(4 * (block // 10 + 1))
        self.delay = DELAY - lead
        self._resampler = Resampler(halvings, step, block)
        self._health = Health(RATE)
        self.slope = Slope(max(2 * REACH + block, memory))
        self._pulses = pulses
        self._shape = shape

    def load(self, samples: "Pointer", count: int) -> None:
        self._resampler.load(samples, count)

    def advance(self, history: "History", until: int) -> int:
        new = self._resampler.run((until - history.now + _TICK - 1) // _TICK)
        if not new:
            return -1
        history.now += new * _TICK
        end = history.now - self.delay
        self._health.check(self._resampler.out, new, history.faults)
        self.slope.filter(self._resampler.out, new)
        count = self._pulses.find(self.slope, new, end, self.found)
        if count:
            self._shape.judge(self.slope, end, self.found, count)
        return count

    def close(self) -> int:
        return _TICK * self._resampler.close()
