"""Where the intervals lie."""

from afwatch_device.runtime import micropython, ptr32


@micropython.viper
def spread(intervals: ptr32, count: int, ordered: ptr32, out: ptr32, at: int) -> int:
    """The count and the median; then the 10th, 25th and 90th less 60th percentiles over that."""
    median = ordered[count >> 1]
    out[at] = count
    out[at + 1] = median
    out[at + 2] = 1000 * ordered[count // 10] // median
    out[at + 3] = 1000 * ordered[count >> 2] // median
    out[at + 4] = 1000 * (ordered[9 * count // 10] - ordered[6 * count // 10]) // median
    return at + 5
