"""Sample entropy: how seldom two intervals that match are followed by two that match."""

from afwatch_device.features.matches import sample_entropy
from afwatch_device.fixed import LARGEST, isqrt, ln, total, variance
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_COSEN_TOLERANCE = const(30)
_FIXED_TOLERANCE = const(60)
_LN_2 = const(693)


def _quarter_deviation(window: "Window") -> int:
    """Intervals are whole ms, so rounding a tolerance down changes no match."""
    return isqrt(variance(window.intervals, window.count)) >> 2


def sampen(window: "Window", out: "Ints", at: int) -> int:
    """SampEn with m = 1, and a tolerance of a quarter of the standard deviation."""
    out[at] = sample_entropy(window, 1, _quarter_deviation(window))
    return at + 1


def sampen2(window: "Window", out: "Ints", at: int) -> int:
    """The same with m = 2."""
    out[at] = sample_entropy(window, 2, _quarter_deviation(window))
    return at + 1


def sampen60(window: "Window", out: "Ints", at: int) -> int:
    """SampEn with m = 1 and r = 60 ms."""
    out[at] = sample_entropy(window, 1, _FIXED_TOLERANCE)
    return at + 1


def cosen(window: "Window", out: "Ints", at: int) -> int:
    """The coefficient of sample entropy, SampEn + ln(2 r / mean interval), with r = 30 ms."""
    count = window.count
    entropy = sample_entropy(window, 1, _COSEN_TOLERANCE)
    out[at] = entropy + ln(2 * _COSEN_TOLERANCE * count) - ln(total(window.intervals, count))
    return at + 1


def cosen_sd(window: "Window", out: "Ints", at: int) -> int:
    """The same with r = SD / 4, which makes 2 r / mean half of the deviation over the mean."""
    entropy = sample_entropy(window, 1, _quarter_deviation(window))
    out[at] = entropy + _ln_variation(window.intervals, window.count) - _LN_2
    return at + 1


def _ln_variation(intervals: "Ints", count: int) -> int:
    """ln(SD / mean). Intervals that are all equal count as if one were 1 ms off."""
    whole = total(intervals, count)
    spread = variance(intervals, count)
    if spread + 2 > LARGEST // (count * count):
        return ((ln(2 * spread + 1) - _LN_2) >> 1) + ln(count) - ln(whole)
    # A steady heart's variance needs its fraction. Times the count squared, it is a whole number.
    mean = whole // count
    excess = whole - mean * count
    squares = 0
    for i in range(count):
        squares += (intervals[i] - mean) * (intervals[i] - mean)
    return (ln(max(count * squares - excess * excess, count - 1)) >> 1) - ln(whole)
