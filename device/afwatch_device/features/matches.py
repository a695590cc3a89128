"""Sample entropy over minutes of a fast heart, where there are too many pairs to try one by one.

In order of size, the intervals that match any one lie side by side. So a subtraction of two bit
masks compares it with 30 others at once, and a shift follows those matches on to the next beat.
"""

from afwatch_device.fixed import ln, sort
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window

_BLOCK = const(30)  # Intervals to a mask.
_PLACE_BITS = const(11)
_PLACE = const(0x7FF)


def sample_entropy(window: "Window", length: int, tolerance: int) -> int:
    """For runs of 1 or 2 intervals. Where it is undefined, the largest value that the counts allow."""
    count = window.count
    _rank(window, tolerance)
    # The last interval has none after it, so it ends no run that could continue.
    if length == 1:
        matches = _single_matches(window)
    else:
        matches = _run_matches(window, count - 1, length)
    continued = _run_matches(window, count, length + 1)
    ordered = window.ordered
    for i in range(count):  # Other features expect a plain sorted copy.
        ordered[i] >>= _PLACE_BITS
    if matches == 0:
        matches = (count - length) * (count - length - 1) // 2
    return ln(matches) - ln(max(continued, 1))


def _single_matches(window: "Window") -> int:
    """The pairs that match, among all intervals but the last."""
    twice = others = 0
    for i in range(window.count):
        others = (window.ranges[i] >> _PLACE_BITS) - (window.ranges[i] & _PLACE) - 1
        twice += others
    return (twice >> 1) - others


def _run_matches(window: "Window", count: int, length: int) -> int:
    """The pairs of runs of 2 or 3 that match, among the first ``count`` intervals."""
    ranges = window.ranges
    masks = window.masks
    result = start = 0
    while start + length <= count:
        last = min(start + _BLOCK, count) - 1
        _mark(window, start, last)
        single = double = 0  # The runs that end at the interval before, moved on by one.
        for i in range(last):
            near = ranges[i]
            near = masks[near >> _PLACE_BITS] - masks[near & _PLACE]
            if i >= start:  # Each pair counts once.
                near &= (1 << (last - i)) - 1
            runs = near & single
            single = near >> 1
            if length == 3:
                near &= double
                double = runs >> 1
                runs = near
            if runs:
                runs = _ones(runs)
                result += runs
        start += _BLOCK - length + 1  # Blocks overlap, so that each run lies whole in just one.
    return result


def _rank(window: "Window", tolerance: int) -> None:
    """Sort the intervals with their places, and note the range of ranks that matches each."""
    count = window.count
    ordered = window.ordered
    for i in range(count):
        ordered[i] = window.intervals[i] << _PLACE_BITS | i
    sort(ordered, ordered, count)
    low = high = 0
    for i in range(count):
        value = ordered[i] >> _PLACE_BITS
        while ordered[low] >> _PLACE_BITS < value - tolerance:
            low += 1
        while high < count and ordered[high] >> _PLACE_BITS <= value + tolerance:
            high += 1
        window.ranges[ordered[i] & _PLACE] = high << _PLACE_BITS | low


def _mark(window: "Window", start: int, last: int) -> None:
    """For each rank, the block's intervals that lie below it. Bit 0 stands for the last."""
    ordered = window.ordered
    masks = window.masks
    mask = 0
    count = window.count
    for rank in range(count):
        masks[rank] = mask
        place = ordered[rank] & _PLACE
        if start <= place <= last:
            mask |= 1 << (last - place)
    masks[count] = mask


def _ones(bits: int) -> int:
    """How many bits are set: summed in twos, in fours, in bytes and then across."""
    bits -= (bits >> 1) & 0x15555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x3333333)
    bits = (bits + (bits >> 4)) & 0xF0F0F0F
    bits += bits >> 16
    return (bits + (bits >> 8)) & 31
