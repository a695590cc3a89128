"""How much one interval differs from the next."""

from afwatch_device.fixed import isqrt, total
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_SPILL = const(0x1000000)  # A sum of squares is divided down when it passes this.
_FINE_MINUTE = const(3000000)  # Over an interval, this gives the rate in 1/50 of a beat a minute.


def _share_over(window: "Window", limit: int) -> int:
    intervals = window.intervals
    over = 0
    for i in range(1, window.count):
        if abs(intervals[i] - intervals[i - 1]) > limit:
            over += 1
    return 1000 * over // (window.count - 1)


def pnn(window: "Window", out: "Ints", at: int) -> int:
    """The shares of successive differences above 40 ms and above 70 ms."""
    out[at] = _share_over(window, 40)
    out[at + 1] = _share_over(window, 70)
    return at + 2


def rmssd(window: "Window", out: "Ints", at: int) -> int:
    """The root mean square of successive differences, in ms and over the mean interval."""
    intervals = window.intervals
    count = window.count
    whole = squares = 0
    for i in range(1, count):
        difference = intervals[i] - intervals[i - 1]
        squares += difference * difference
        if squares > _SPILL:
            whole += squares // (count - 1)
            squares %= count - 1
    quarters = isqrt(16 * whole + 16 * squares // (count - 1))
    out[at] = (quarters + 2) >> 2
    out[at + 1] = 2000 * quarters // (8 * total(intervals, count) // count)
    return at + 2


def other_pnns(window: "Window", out: "Ints", at: int) -> int:
    """The shares of differences above 10, 20, 30, 50, 60, 80, 90 and 100 ms."""
    for limit in range(10, 101, 10):
        if limit != 40 and limit != 70:
            out[at] = _share_over(window, limit)
            at += 1
    return at


def rate_rmssd(window: "Window", out: "Ints", at: int) -> int:
    """RMSSD of the heart rate over its mean."""
    count = window.count
    rates = whole = squares = last = 0
    for i in range(count):
        rate = _FINE_MINUTE // window.intervals[i]
        if i:
            squares += (rate - last) * (rate - last)
        if squares > _SPILL:
            whole += squares // (count - 1)
            squares %= count - 1
        rates += rate
        last = rate
    out[at] = 1000 * isqrt(whole + squares // (count - 1)) // (rates // count)
    return at + 1
