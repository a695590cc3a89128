"""Where the intervals lie."""

from afwatch_device.fixed import isqrt, total, variance
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints


def spread(window: "Window", out: "Ints", at: int) -> int:
    """The count and the median; then the 10th, 25th and 90th less 60th percentiles over that."""
    ordered = window.ordered
    count = window.count
    median = ordered[count >> 1]
    out[at] = count
    out[at + 1] = median
    out[at + 2] = 1000 * ordered[count // 10] // median
    out[at + 3] = 1000 * ordered[count >> 2] // median
    out[at + 4] = 1000 * (ordered[9 * count // 10] - ordered[6 * count // 10]) // median
    return at + 5


def summary(window: "Window", out: "Ints", at: int) -> int:
    """The mean, standard deviation, least, greatest and interquartile range, in ms."""
    ordered = window.ordered
    count = window.count
    out[at] = total(ordered, count) // count
    out[at + 1] = isqrt(variance(window.intervals, count))
    out[at + 2] = ordered[0]
    out[at + 3] = ordered[count - 1]
    out[at + 4] = ordered[3 * count >> 2] - ordered[count >> 2]
    return at + 5
