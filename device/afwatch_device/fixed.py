"""Integer arithmetic that several stages share."""

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

LARGEST = const(0x3FFFFFFF)  # MicroPython's small integer on a 32-bit board.
_TOP_SQUARE = const(0x10000000)  # The highest power of four below that.
_SPILL = const(0x10000000)  # A sum of squares is divided down when it passes this.
_Q14_ONE = const(0x4000)
_Q14_TWO = const(0x8000)


def isqrt(value: int) -> int:
    """The square root, rounded down."""
    root = 0
    bit = _TOP_SQUARE
    while bit > value:
        bit >>= 2
    while bit:
        # All ones if this bit of the root is set. A branch here could not be predicted.
        fits = (root + bit - 1 - value) >> 30
        value -= (root + bit) & fits
        root = (root >> 1) + (bit & fits)
        bit >>= 2
    return root


def ln(value: int) -> int:
    """The natural logarithm of a positive value, in thousandths."""
    log2 = 14
    while value >= _Q14_TWO:
        value >>= 1
        log2 += 1
    while value < _Q14_ONE:
        value <<= 1
        log2 -= 1
    # The value is now in [1, 2) as Q14. Each squaring gives one more bit of its logarithm.
    for _ in range(12):
        value = (value * value) >> 14
        log2 += log2
        if value >= _Q14_TWO:
            value >>= 1
            log2 += 1
    return (log2 * 5545 + log2 // 6 + 0x5800) >> 15  # 1000 ln 2 / 4096, rounded.


def total(values: "Ints", count: int) -> int:
    result = 0
    for i in range(count):
        result += values[i]
    return result


def variance(values: "Ints", count: int) -> int:
    """The population variance of values less than 2**14 apart, rounded down."""
    excess = total(values, count)
    mean = excess // count
    excess -= mean * count
    whole = 0
    # Start below zero by what the rounded mean adds, so that the result is exact.
    squares = -excess * excess // count
    for i in range(count):
        deviation = values[i] - mean
        squares += deviation * deviation
        if squares > _SPILL:
            whole += squares // count
            squares %= count
    return whole + squares // count


def thousandths(part: int, whole: int) -> int:
    """``1000 * part / whole`` without overflow, for ratios up to 16. Zero if the whole is."""
    while whole >> 16:
        part >>= 1
        whole >>= 1
    return (1000 * part + (whole >> 1)) // whole if whole else 0


def sort(values: "Ints", out: "Ints", count: int) -> None:
    """Shell's sort, which for a few values is insertion sort. ``out`` may be ``values`` itself."""
    for i in range(count):
        out[i] = values[i]
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            value = out[i]
            at = i
            while at >= gap and out[at - gap] > value:
                out[at] = out[at - gap]
                at -= gap
            out[at] = value
        gap //= 3


def entropy(weights: "Ints", count: int) -> int:
    """Shannon entropy of weights that add up to less than 2**30, in thousandths of a nat."""
    whole = total(weights, count)
    if whole == 0:
        return 0
    shift = 0
    while whole >> shift >> 15:
        shift += 1
    ln_whole = ln(whole)
    result = 0
    for i in range(count):
        if weights[i]:
            share = (weights[i] + ((1 << shift) >> 1)) >> shift
            result += share * (ln_whole - ln(weights[i]))
    return result // (whole >> shift)
