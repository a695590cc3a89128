"""Differences between nearby intervals, over the median interval.

Each difference is capped, so that a few premature or missed beats weigh little.
"""

from afwatch_device.fixed import thousandths, total
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

# Caps, in thousandths of the median.
_FINE = const(40)
_CALM = const(80)
_USUAL = const(120)
_WIDE = const(400)
_LONGEST_LAG = const(4)


def _mean_step(window: "Window", lag: int, cap: int) -> int:
    intervals = window.intervals
    count = window.count
    median = window.ordered[count >> 1]
    limit = cap * median
    result = 0
    for i in range(lag, count):
        step = abs(1000 * (intervals[i] - intervals[i - lag]))
        result += min(step, limit)
    return result // (median * (count - lag))


def steps(window: "Window", out: "Ints", at: int) -> int:
    """Mean steps at lag 1 with three caps, at lag 2, and at the best lag up to 4.

    Bigeminy and trigeminy look irregular at lag 1 but repeat at 2 or 3. AF repeats at none.
    """
    out[at] = _mean_step(window, 1, _FINE)
    out[at + 1] = _mean_step(window, 1, _USUAL)
    out[at + 2] = _mean_step(window, 1, _WIDE)
    out[at + 3] = _mean_step(window, 2, _USUAL)
    least = min(out[at + 1], out[at + 3])
    for lag in range(3, min(_LONGEST_LAG + 1, window.count)):
        least = min(least, _mean_step(window, lag, _USUAL))
    out[at + 4] = least
    return at + 5


def unrest(window: "Window", out: "Ints", at: int) -> int:
    """What is left when calm stretches and lone beats are discounted.

    First, the larger step within each three intervals: zero wherever three agree. Second, the step
    at lag 2 of a running median of three, which removes a premature beat and its pause.
    """
    intervals = window.intervals
    count = window.count
    median = window.ordered[count >> 1]
    larger = filtered = last = before_last = 0
    for i in range(2, count):
        first = intervals[i - 2]
        second = intervals[i - 1]
        third = intervals[i]
        low = min(first, second)
        high = first + second - low
        larger += min(1000 * max(abs(third - second), high - low), _CALM * median)

        middle = max(min(third, high), low)
        if before_last:
            filtered += min(1000 * abs(middle - before_last), _USUAL * median)
        before_last = last
        last = middle
    out[at] = larger // (median * (count - 2))
    out[at + 1] = filtered // (median * (count - 4)) if count > 4 else 0
    return at + 2


def autocorrelation(window: "Window", out: "Ints", at: int) -> int:
    """At lag 1: positive where breathing sways the rate, negative in ectopy, near zero in AF."""
    intervals = window.intervals
    count = window.count
    mean = total(intervals, count) // count
    limit = 3 * window.ordered[count >> 1] // 10
    products = squares = last = 0
    for i in range(count):
        deviation = max(min(intervals[i] - mean, limit), -limit)
        products += deviation * last
        squares += deviation * deviation
        last = deviation
    out[at] = thousandths(products, squares)
    return at + 1
