"""Whether pairs of intervals come back. Ectopy revisits a few patterns, and AF wanders."""

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_MEMORY = const(8)
_NEAR = const(25)  # Intervals match within a 25th of the median.
_FAR = const(5)  # No distance counts for more than a fifth of it.
_CELLS = const(14)  # On each side of zero. A row of the map then fits one small integer.


def recurrence(window: "Window", out: "Ints", at: int) -> int:
    """Among the last eight: how often a match within 4% goes on, and how near the nearest pair is."""
    intervals = window.intervals
    count = window.count
    median = window.ordered[count >> 1]
    near = median // _NEAR
    matches = continued = distances = 0
    for i in range(1, count - 1):
        this = intervals[i]
        following = intervals[i + 1]
        nearest = median // _FAR
        for j in range(max(i - _MEMORY, 0), i):
            first = abs(intervals[j] - this)
            if first < nearest or first <= near:
                second = abs(intervals[j + 1] - following)
                if first <= near:
                    matches += 1
                    if second <= near:
                        continued += 1
                nearest = min(nearest, max(first, second))
        distances += nearest
    # Half a count on top and two below keep a window with few matches from looking certain.
    out[at] = (1000 * continued + 500) // (matches + 2)
    out[at + 1] = 1000 * distances // (median * (count - 2))
    return at + 2


def scatter(window: "Window", out: "Ints", at: int) -> int:
    """Occupied cells per point, when each step is plotted against the last on a grid of 5%."""
    intervals = window.intervals
    count = window.count
    median = window.ordered[count >> 1]
    rows = window.bins
    for row in range(2 * _CELLS + 1):
        rows[row] = 0
    occupied = last = 0
    for i in range(1, count):
        cell = (40 * (intervals[i] - intervals[i - 1]) + median) // (2 * median) + _CELLS
        cell = max(min(cell, 2 * _CELLS), 0)
        if i > 1 and not (rows[last] >> cell) & 1:
            rows[last] |= 1 << cell
            occupied += 1
        last = cell
    out[at] = 1000 * occupied // (count - 2)
    return at + 1
