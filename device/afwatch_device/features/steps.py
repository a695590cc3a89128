"""Differences between nearby intervals, over the median interval.

Each difference is capped, so that a few premature or missed beats weigh little.
"""

from afwatch_device.fixed import thousandths, total
from afwatch_device.runtime import micropython, ptr32


@micropython.viper
def _step(intervals: ptr32, count: int, lag: int, median: int, cap: int) -> int:
    limit = cap * median
    result = 0
    for i in range(lag, count):
        difference = 1000 * (intervals[i] - intervals[i - lag])
        if difference < 0:
            difference = 0 - difference
        result += difference if difference < limit else limit
    return result // (median * (count - lag))


@micropython.viper
def steps(intervals: ptr32, count: int, ordered: ptr32, out: ptr32, at: int) -> int:
    """Mean steps at lag 1 with three caps, at lag 2, and at the best lag up to 4.

    Bigeminy and trigeminy look irregular at lag 1 but repeat at 2 or 3. AF repeats at none.
    """
    median = ordered[count >> 1]
    out[at] = int(_step(intervals, count, 1, median, 40))
    out[at + 1] = int(_step(intervals, count, 1, median, 120))
    out[at + 2] = int(_step(intervals, count, 1, median, 400))
    least = out[at + 1]
    for lag in range(2, 5):
        if lag < count:
            step = int(_step(intervals, count, lag, median, 120))
            if lag == 2:
                out[at + 3] = step
            if step < least:
                least = step
    out[at + 4] = least
    return at + 5


@micropython.viper
def unrest(intervals: ptr32, count: int, ordered: ptr32, out: ptr32, at: int) -> int:
    """What is left when calm stretches and lone beats are discounted.

    First, the larger step within each three intervals: zero wherever three agree. Second, the step
    at lag 2 of a running median of three, which removes a premature beat and its pause.
    """
    median = ordered[count >> 1]
    larger = 0
    filtered = 0
    last = 0
    before_last = 0
    for i in range(2, count):
        first = intervals[i - 2]
        second = intervals[i - 1]
        third = intervals[i]
        low = first if first < second else second
        high = first + second - low
        step = third - second if third > second else second - third
        step = 1000 * (step if step > high - low else high - low)
        larger += step if step < 80 * median else 80 * median

        middle = low if third < low else (high if third > high else third)
        if before_last:
            step = 1000 * (middle - before_last if middle > before_last else before_last - middle)
            filtered += step if step < 120 * median else 120 * median
        before_last = last
        last = middle
    out[at] = larger // (median * (count - 2))
    out[at + 1] = filtered // (median * (count - 4)) if count > 4 else 0
    return at + 2


@micropython.viper
def autocorrelation(intervals: ptr32, count: int, ordered: ptr32, out: ptr32, at: int) -> int:
    """At lag 1: positive where breathing sways the rate, negative in ectopy, near zero in AF."""
    mean = int(total(intervals, count)) // count
    limit = 3 * ordered[count >> 1] // 10
    products = 0
    squares = 0
    last = 0
    for i in range(count):
        deviation = intervals[i] - mean
        if deviation > limit:
            deviation = limit
        elif deviation < 0 - limit:
            deviation = 0 - limit
        products += deviation * last
        squares += deviation * deviation
        last = deviation
    out[at] = int(thousandths(products, squares))
    return at + 1
