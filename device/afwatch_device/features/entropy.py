"""Sample entropy: how seldom two intervals that match are followed by two that match."""

from afwatch_device.fixed import isqrt, ln, total, variance
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_COSEN_TOLERANCE = const(30)
_FIXED_TOLERANCE = const(60)
_LN_2 = const(693)


def sample_entropy(intervals: "Ints", count: int, tolerance: int) -> int:
    """SampEn with m = 1. Where it is undefined, the largest value that the counts allow."""
    matches = continued = 0
    for i in range(count - 2):
        low = intervals[i] - tolerance
        high = intervals[i] + tolerance
        for j in range(i + 1, count - 1):
            if low <= intervals[j] <= high:
                matches += 1
                if abs(intervals[j + 1] - intervals[i + 1]) <= tolerance:
                    continued += 1
    if matches == 0:
        matches = (count - 1) * (count - 2) // 2
    return ln(matches) - ln(max(continued, 1))


def sampen(window: "Window", out: "Ints", at: int) -> int:
    """SampEn with a tolerance of a quarter of the standard deviation."""
    intervals = window.intervals
    count = window.count
    out[at] = sample_entropy(intervals, count, isqrt(variance(intervals, count)) >> 2)
    return at + 1


def cosen(window: "Window", out: "Ints", at: int) -> int:
    """The coefficient of sample entropy, SampEn + ln(2 r / mean interval), with r = 30 ms."""
    intervals = window.intervals
    count = window.count
    entropy = sample_entropy(intervals, count, _COSEN_TOLERANCE)
    out[at] = entropy + ln(2 * _COSEN_TOLERANCE * count) - ln(total(intervals, count))
    return at + 1


def other_entropies(window: "Window", out: "Ints", at: int) -> int:
    """As the papers have them: SampEn with m = 2, with r = 60 ms, and CosEn with r = SD / 4."""
    intervals = window.intervals
    count = window.count
    spread = variance(intervals, count)
    tolerance = isqrt(spread) >> 2
    matches = continued = 0
    for i in range(count - 3):
        for j in range(i + 1, count - 2):
            run = 0
            while run < 3 and abs(intervals[i + run] - intervals[j + run]) <= tolerance:
                run += 1
            if run >= 2:
                matches += 1
                continued += run - 2
    if matches == 0:
        matches = (count - 2) * (count - 3) // 2
    out[at] = ln(matches) - ln(max(continued, 1))
    out[at + 1] = sample_entropy(intervals, count, _FIXED_TOLERANCE)
    # ln(2 r) is half of ln(variance), less ln 2.
    scale = (ln(spread + 1) >> 1) - _LN_2 + ln(count) - ln(total(intervals, count))
    out[at + 2] = sample_entropy(intervals, count, tolerance) + scale
    return at + 3
