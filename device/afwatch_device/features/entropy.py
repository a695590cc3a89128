"""Sample entropy: how seldom two intervals that match are followed by two that match."""

from afwatch_device.fixed import isqrt, ln, total, variance
from afwatch_device.runtime import const, micropython, ptr32

_COSEN_TOLERANCE = const(30)


@micropython.viper
def sample_entropy(intervals: ptr32, count: int, tolerance: int) -> int:
    """SampEn with m = 1. Where it is undefined, the largest value that the counts allow."""
    matches = 0
    continued = 0
    for i in range(count - 2):
        low = intervals[i] - tolerance
        high = intervals[i] + tolerance
        for j in range(i + 1, count - 1):
            other = intervals[j]
            if other >= low and other <= high:
                matches += 1
                difference = intervals[j + 1] - intervals[i + 1]
                if difference <= tolerance and difference + tolerance >= 0:
                    continued += 1
    if matches == 0:
        matches = (count - 1) * (count - 2) // 2
    return int(ln(matches)) - int(ln(continued if continued else 1))


@micropython.viper
def sampen(intervals: ptr32, count: int, scratch: ptr32, out: ptr32, at: int) -> int:
    """SampEn with a tolerance of a quarter of the standard deviation."""
    tolerance = int(isqrt(int(variance(intervals, count)))) >> 2
    out[at] = int(sample_entropy(intervals, count, tolerance))
    return at + 1


@micropython.viper
def cosen(intervals: ptr32, count: int, scratch: ptr32, out: ptr32, at: int) -> int:
    """The coefficient of sample entropy, SampEn + ln(2 r / mean interval), with r = 30 ms."""
    entropy = int(sample_entropy(intervals, count, _COSEN_TOLERANCE))
    out[at] = entropy + int(ln(2 * _COSEN_TOLERANCE * count)) - int(ln(total(intervals, count)))
    return at + 1


@micropython.viper
def other_entropies(intervals: ptr32, count: int, scratch: ptr32, out: ptr32, at: int) -> int:
    """As the papers have them: SampEn with m = 2, with r = 60 ms, and CosEn with r = SD / 4."""
    spread = int(variance(intervals, count))
    tolerance = int(isqrt(spread)) >> 2
    matches = 0
    continued = 0
    for i in range(count - 3):
        for j in range(i + 1, count - 2):
            run = 0
            while run < 3:
                difference = intervals[i + run] - intervals[j + run]
                if difference > tolerance or difference + tolerance < 0:
                    break
                run += 1
            if run >= 2:
                matches += 1
                continued += run - 2
    if matches == 0:
        matches = (count - 2) * (count - 3) // 2
    out[at] = int(ln(matches)) - int(ln(continued if continued else 1))
    out[at + 1] = int(sample_entropy(intervals, count, 60))
    # ln(2 r) is half of ln(variance), less ln 2.
    scale = (int(ln(spread + 1)) >> 1) - 693 + int(ln(count)) - int(ln(total(intervals, count)))
    out[at + 2] = int(sample_entropy(intervals, count, tolerance)) + scale
    return at + 3
