"""The PPG front end: samples in, beats out."""

from afwatch_device.ppg.flicker import Flicker
from afwatch_device.ppg.pulses import REACH
from afwatch_device.ppg.slope import TICK, Slope
from afwatch_device.runtime import TYPE_CHECKING, const
from afwatch_device.signals.health import Health
from afwatch_device.signals.resample import Resampler

if TYPE_CHECKING:
    from afwatch_device.history import Beats, History
    from afwatch_device.ppg.fiducials import Fiducials
    from afwatch_device.ppg.pulses import Pulses
    from afwatch_device.ppg.shape import Shape
    from afwatch_device.runtime import Ints

RATE = const(50)
_CLOSEST = const(10)  # Samples between two pulses.


class Ppg:
    """Samples must rise at systole. ``lead`` is how many ms the resampler's averaging gains.

    It keeps ``memory`` samples of the slope, for features of the waveform.
    """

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
        self.latency = 2240 + pulses.delay
        block = min(block, RATE)
        self.room = block // _CLOSEST + 1
        self._health = Health(RATE)
        self._flicker = Flicker(halvings, step)
        self._left = RATE  # Samples until the second ends.
        self._pulses = pulses
        self._shape = shape
        self._resampler = Resampler(halvings, step, block)
        self.slope = Slope(max(2 * REACH + block, memory), lead)

    def advance(
        self, samples: "Ints", count: int, history: "History", until: int, found: "Beats"
    ) -> bool:
        start = self._resampler.at
        # Stopping at each second's end tells which raw samples belong to it.
        wanted = min((until - history.now + TICK - 1) // TICK, self._left)
        new = self._resampler.run(samples, count, wanted)
        self._flicker.listen(samples, start, self._resampler.at if new else count)
        if not new:
            return False
        history.now += new * TICK
        end = history.now - self.slope.delay
        self._health.check(self._resampler.out, new, history.faults)
        self.slope.filter(self._resampler.out, new)
        self._left -= new
        if self._left == 0:
            self._left = RATE
            self._flicker.close_second(self.slope, history.faults)
        self._pulses.find(self.slope, new, end, found)
        self._shape.judge(self.slope, end, found)
        return True

    def close(self) -> int:
        waiting = self._resampler.close()
        return TICK * waiting
