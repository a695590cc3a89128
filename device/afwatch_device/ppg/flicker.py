"""Marks the seconds in which what looks like a pulse is the mains, or a lamp.

Pulses are found whatever their size, and flicker repeats so exactly that the least trace of it is
trusted. It reaches the pulse band in two ways. Resampling leaks a little of it, and then the raw
samples are far rougher than the slope is steep. Or the sensor's own rate folds it down to a few
hertz, and then it is faster than any heart.
"""

from afwatch_device.codes import NOISE, SAMPLE_LIMIT
from afwatch_device.history import LAP
from afwatch_device.runtime import TYPE_CHECKING, const
from afwatch_device.signals.resample import ONE

if TYPE_CHECKING:
    from afwatch_device.ppg.slope import Slope
    from afwatch_device.runtime import Ints

_RATE = const(50)
_HEARD = const(8)  # Flicker is steady, so this many raw steps tell of a whole second.
# A pulse's slope is at least so many times the mean step between raw samples.
_LEAK = const(3)
_WIDE_LEAK = const(14)  # Where interpolation drops a third of the samples or more, it leaks more.
_FASTEST = const(13)  # Samples from crest to crest: 230 a minute.
_HURRY = const(4)  # Crests must be this many samples ahead of that pace,
_MOST_HURRY = const(8)  # and no more than this is remembered.


class Flicker:
    """``halvings`` and ``step`` are the resampler's."""

    def __init__(self, halvings: int, step: int) -> None:
        leak = _LEAK if 3 * (step >> 2) < ONE else _WIDE_LEAK
        # Beyond four samples to a group, steps only shrink as the rate rises.
        self._leak = leak << max(halvings - 2, 0)
        self._second = 0
        self._heard = 0
        self._last = 0
        self._roughness = 0
        self._steepest = 0  # In the previous second,
        self._earlier_steepest = 0  # and in the one before: a slow pulse skips some.
        self._risen = False
        self._crest = -_RATE  # The last one's place, from the start of the second.
        self._hurry = 0

    def listen(self, samples: "Ints", start: int, stop: int) -> None:
        """Take raw samples of the current second."""
        while start < stop and self._heard <= _HEARD:
            if self._heard:
                self._roughness += min(abs(samples[start] - self._last), SAMPLE_LIMIT)
            self._last = samples[start]
            self._heard += 1
            start += 1

    def close_second(self, slope: "Slope", faults: bytearray) -> None:
        """Call it when the slope has just reached the end of a second."""
        recent = max(self._steepest, self._earlier_steepest)
        self._earlier_steepest = self._steepest
        self._steepest = self._time_crests(slope, recent >> 1)
        leaked = max(recent, self._steepest) // self._leak < self._roughness // _HEARD
        hurried = recent > 0 and self._hurry >= _HURRY
        if (leaked or hurried) and not faults[self._second]:
            faults[self._second] = NOISE
        self._second = (self._second + 1) & LAP
        self._roughness = self._heard = 0

    def _time_crests(self, slope: "Slope", tall: int) -> int:
        """Add up how far the second's tall crests run ahead of any heart. Return the tallest."""
        ring = slope.ring
        mask = slope.mask
        start = slope.head - _RATE
        risen = self._risen
        steepest = place = 0
        while place < _RATE:
            value = ring[(start + place) & mask]
            if value > 0:
                steepest = max(steepest, value)
                if not risen and value > tall:
                    risen = True
                    ahead = min(_FASTEST - place + self._crest, _HURRY >> 1)
                    self._hurry = max(min(self._hurry + ahead, _MOST_HURRY), 0)
                    self._crest = place
            else:
                risen = False
            place += 2
        self._risen = risen
        self._crest = max(self._crest - _RATE, -_RATE)
        if self._crest < -_FASTEST - _MOST_HURRY:
            self._hurry = 0
        return steepest
