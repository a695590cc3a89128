"""Features of the pulses' sizes, which are logarithms, so that no gain changes them.

A heart that has had less time to fill ejects less. So in AF a pulse's size follows the interval
before it, and a premature pulse is small. Under movement, sizes swell and fade on their own.
"""

from afwatch_device.fixed import isqrt, thousandths
from afwatch_device.ppg.pulses import SIZE_STEP
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_LARGEST_CHANGE = const(14)  # In steps of size: a factor of 2.7.
_SMALL = const(3)  # A pulse is small from so many steps below the one before: a fifth less.
_LARGEST_STEP = const(40)  # Between intervals, in hundredths of the median.
_CALM_STEP = const(12)


def size_steps(window: "Window", out: "Ints", at: int) -> int:
    """From each pulse to the next: the mean change in size, and how it goes with the interval's.

    Those are its correlation with that step, and the part of the change that does not follow it.
    Last comes the mean step between intervals that no small pulse touches.
    """
    history = window.history
    times = history.times
    shape = history.shape
    median = window.ordered[window.count >> 1]
    pairs = changes = change_energy = step_energy = product = full = full_steps = 0
    for i in range(window.first + 1, window.stop):
        if min(history.trust[i], history.trust[i - 1]) < window.min_trust:
            continue
        change = max(min(shape[i] - shape[i - 1], _LARGEST_CHANGE), -_LARGEST_CHANGE)
        step = 100 * (times[i] - 2 * times[i - 1] + times[i - 2]) // median
        step = max(min(step, _LARGEST_STEP), -_LARGEST_STEP)
        pairs += 1
        changes += abs(change)
        change_energy += change * change
        step_energy += step * step
        product += change * step
        if max(abs(change), abs(shape[i - 1] - shape[i - 2])) < _SMALL:
            full += 1
            full_steps += min(abs(step), _CALM_STEP)
    pairs = max(pairs, 1)
    # One more for each pair stands for the rounding, and keeps tiny changes from correlating.
    scale = isqrt(16 * (change_energy + pairs)) * isqrt(16 * (step_energy + pairs))
    follows = max(min(thousandths(16 * product, scale), 1000), -1000)
    out[at] = SIZE_STEP * changes // pairs
    out[at + 1] = follows
    out[at + 2] = out[at] * (1000 - max(follows, 0)) // 1000
    out[at + 3] = 10 * (full_steps + _CALM_STEP // 2) // (full + 1)
    return at + 4


def size_spread(window: "Window", out: "Ints", at: int) -> int:
    """Over all pulses, trusted or not: the mean distance from the mean size, and its swell.

    That is the autocorrelation at lag 1: positive where pulses fade, and negative in ectopy.
    """
    shape = window.history.shape
    count = window.stop - window.first
    mean = 0
    for i in range(window.first, window.stop):
        mean += shape[i]
    mean = 4 * mean // count  # All that follows is in quarters of a step.
    distances = products = last = 0
    squares = 4 * count
    for i in range(window.first, window.stop):
        deviation = max(min(4 * shape[i] - mean, 4 * _LARGEST_CHANGE), -4 * _LARGEST_CHANGE)
        distances += abs(deviation)
        products += deviation * last
        squares += deviation * deviation
        last = deviation
    out[at] = SIZE_STEP * distances // (4 * count)
    out[at + 1] = thousandths(products, squares)
    return at + 2
