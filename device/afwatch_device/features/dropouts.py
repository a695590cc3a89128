"""The rhythm that is left when a PPG has lost some pulses.

A pulse that is too weak to find leaves a multiple of the base interval. A premature one that is
found leaves two intervals that add up to about such a multiple.
"""

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_FAR = const(10)  # No distance counts for more than a tenth of the interval.
_ALIKE = const(16)  # Intervals are alike within a sixteenth.


def _off_grid(span: int, base: int) -> int:
    """How far a span is from the nearest whole multiple of the base, shared among its beats."""
    beats = max((2 * span + base) // (2 * base), 1)
    return abs(span - beats * base) // beats


def dropouts(window: "Window", out: "Ints", at: int) -> int:
    """The base is the middle of the largest group of intervals that are alike.

    It writes that group's share, the base over the median, and the mean distance of an interval
    from the base's grid: alone, and with a neighbour where that is nearer.
    """
    ordered = window.ordered
    intervals = window.intervals
    count = window.count
    low = most = base = 0
    for high in range(count):
        while _ALIKE * (ordered[high] - ordered[low]) > ordered[high]:
            low += 1
        if high - low >= most:
            most = high - low
            base = ordered[(low + high) >> 1]
    far = base // _FAR
    alone = paired = 0
    before = far
    for i in range(count):
        own = min(_off_grid(intervals[i], base), far)
        after = _off_grid(intervals[i] + intervals[i + 1], base) if i + 1 < count else far
        alone += own
        paired += min(own, min(before, after))
        before = after
    out[at] = 1000 * (most + 1) // count
    out[at + 1] = 1000 * base // ordered[count >> 1]
    out[at + 2] = 1000 * alone // (base * count)
    out[at + 3] = 1000 * paired // (base * count)
    return at + 4


def kinship(window: "Window", out: "Ints", at: int) -> int:
    """The mean distance from each interval to the one most like it, in ten-thousandths of it.

    Ectopy repeats its coupling interval and its pause as well as its base.
    """
    ordered = window.ordered
    count = window.count
    result = 0
    for i in range(count):
        nearest = ordered[i] // _ALIKE
        if i:
            nearest = min(nearest, ordered[i] - ordered[i - 1])
        if i + 1 < count:
            nearest = min(nearest, ordered[i + 1] - ordered[i])
        result += 10000 * nearest // ordered[i]
    out[at] = result // count
    return at + 1
