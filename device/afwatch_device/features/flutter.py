"""How like clockwork the ECG's baseline repeats, at 210 to 375 waves a minute."""

from afwatch_device.ecg.baselines import BLANK, LEVEL, STRIP
from afwatch_device.ecg.lead import TICK
from afwatch_device.fixed import thousandths
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.ecg.baselines import Baselines
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

# Lengths are in ticks of 16 ms.
_SHORTEST = const(10)  # Periods.
_LONGEST = const(18)
_BEFORE_COMPLEX = const(4)
_AFTER_COMPLEX = const(7)
_AFTER_T_WAVE = const(22)
_WHOLE = const(1000)
_STRIDE = const(4)  # Flutter waves are slow enough for every fourth tick to tell.
_FEWEST = const(34)  # Pairs. Fewer would be a mere glimpse of the same stretch of each beat.


def flutter_waves(
    window: "Window", baselines: "Baselines", channel: int, out: "Ints", at: int
) -> None:
    """The baseline's correlation with itself one and two periods on, whichever is lower.

    In a fast sinus rhythm, P and T waves in turn can pass for that. So the second feature is the
    correlation over one period with the T waves left out, which needs some long intervals.
    """
    strip = baselines.strip
    start = max(window.length - STRIP * TICK, 0) >> 1  # The middle of the window.
    _copy(baselines, channel, baselines.origin(window.history.second) + start)
    _blank_beats(window, strip, start, _AFTER_COMPLEX)
    _limit(strip)
    period = _SHORTEST
    once = -_WHOLE
    for lag in range(_SHORTEST + 1, _LONGEST, 2):
        correlation = _correlate(strip, lag, _STRIDE)
        if correlation > once:
            period = lag
            once = correlation
    rough = period  # That was every other lag. Now for its neighbours.
    for lag in range(rough - 1, rough + 2, 2):
        correlation = _correlate(strip, lag, _STRIDE)
        if correlation > once:
            period = lag
            once = correlation
    twice = 0
    for lag in range(2 * period - 1, 2 * period + 2):
        twice = max(twice, _correlate(strip, lag, _STRIDE))
    out[at] = max(min(once, twice), 0)
    _blank_beats(window, strip, start, _AFTER_T_WAVE)
    once = _correlate(strip, period, _STRIDE >> 1)
    half = _correlate(strip, period >> 1, _STRIDE >> 1)
    out[at + 1] = max(once - max(half, 0), 0)  # Wander is as like itself at any lag.


def _copy(baselines: "Baselines", channel: int, start: int) -> None:
    """Fill the strip from ``start`` ms on, with the mean of two ticks against muscle noise."""
    rings = baselines.rings
    mask = baselines.mask
    first = channel * (mask + 1)
    strip = baselines.strip
    tick = start // TICK
    older = BLANK
    for i in range(STRIP):
        newer = rings[first + ((tick + i) & mask)]
        strip[i] = (older + newer + 1) >> 1 if older and newer else BLANK
        older = newer


def _blank_beats(window: "Window", strip: bytearray, start: int, after: int) -> None:
    """Blank each beat until ``after`` it, and all that is outside the window or untrusted."""
    history = window.history
    done = 0
    for i in range(window.first, window.stop):
        if history.trust[i] >= window.min_trust:
            opens = (history.times[i - 1] - start) // TICK + after
            closes = (min(history.times[i], window.length) - start) // TICK - _BEFORE_COMPLEX
            for tick in range(done, min(opens, STRIP)):
                strip[tick] = BLANK
            done = max(done, closes + 1)
    for tick in range(done, STRIP):
        strip[tick] = BLANK


def _limit(strip: bytearray) -> None:
    """Cut off what is well above the mean size, or T waves would drown all else."""
    sizes = count = 0
    for i in range(0, STRIP, _STRIDE):
        if strip[i]:
            sizes += abs(strip[i] - LEVEL)
            count += 1
    most = sizes // (count + 1) + 1
    for i in range(STRIP):
        if strip[i]:
            strip[i] = max(min(strip[i], LEVEL + most), LEVEL - most)


def _correlate(strip: bytearray, lag: int, stride: int) -> int:
    """In thousandths, or 0 if too little of the strip is left."""
    product = energy = pairs = 0
    i = lag
    while i < STRIP:
        newer = strip[i]
        older = strip[i - lag]
        if newer and older:
            newer -= LEVEL
            older -= LEVEL
            product += newer * older
            energy += newer * newer + older * older
            pairs += 1
        i += stride
    if pairs < _FEWEST:
        return 0
    # The least count of a slope is added, so that the rounding of a still baseline cannot repeat.
    size = min(thousandths(2 * abs(product), energy + 2 * pairs), _WHOLE)
    return size if product > 0 else -size
