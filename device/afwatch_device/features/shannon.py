"""How widely the intervals spread over a histogram."""

from afwatch_device.fixed import entropy
from afwatch_device.runtime import const, micropython, ptr32

_BINS = const(16)
_LN_BINS = const(2773)


@micropython.viper
def shannon(intervals: ptr32, count: int, scratch: ptr32, out: ptr32, at: int) -> int:
    """Shannon entropy over 16 bins from 200 to 2200 ms, as a share of its maximum."""
    for i in range(_BINS):
        scratch[count + i] = 0
    for i in range(count):
        place = (intervals[i] - 200) // 125
        scratch[count + (place if place < _BINS else _BINS - 1)] += 1
    out[at] = 1000 * int(entropy(scratch, count, count + _BINS)) // _LN_BINS
    return at + 1
