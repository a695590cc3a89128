"""Integer arithmetic that several stages share."""

from afwatch_device.runtime import const, micropython, ptr32

_SPILL = const(0x10000000)


@micropython.viper
def isqrt(value: int) -> int:
    """The square root, rounded down."""
    root = 0
    bit = 0x10000000
    while bit > value:
        bit >>= 2
    while bit:
        if value >= root + bit:
            value -= root + bit
            root = (root >> 1) + bit
        else:
            root >>= 1
        bit >>= 2
    return root


@micropython.viper
def ln(value: int) -> int:
    """The natural logarithm of a positive value, in thousandths."""
    log2 = 14
    while value >= 0x8000:
        value >>= 1
        log2 += 1
    while value < 0x4000:
        value <<= 1
        log2 -= 1
    # The value is now in [1, 2) as Q14. Each squaring gives one more bit of its logarithm.
    for _ in range(12):
        value = (value * value) >> 14
        log2 <<= 1
        if value >= 0x8000:
            value >>= 1
            log2 += 1
    return (log2 * 5545 + log2 // 6 + 0x5800) >> 15  # 1000 ln 2 / 4096, rounded.


@micropython.viper
def total(values: ptr32, count: int) -> int:
    result = 0
    for i in range(count):
        result += values[i]
    return result


@micropython.viper
def variance(values: ptr32, count: int) -> int:
    """The population variance of values less than 2**14 apart, rounded down."""
    excess = int(total(values, count))
    mean = excess // count
    excess -= mean * count
    whole = 0
    # Start below zero by what the rounded mean adds, so that the result is exact.
    squares = (0 - excess * excess) // count
    for i in range(count):
        deviation = values[i] - mean
        squares += deviation * deviation
        if squares > _SPILL:
            whole += squares // count
            squares %= count
    return whole + squares // count


@micropython.viper
def thousandths(part: int, whole: int) -> int:
    """``1000 * part / whole`` without overflow, for ratios up to 16. Zero if the whole is."""
    while whole >> 16:
        part >>= 1
        whole >>= 1
    return (1000 * part + (whole >> 1)) // whole if whole else 0


@micropython.viper
def sort(values: ptr32, out: ptr32, count: int) -> object:
    """Insertion sort, which is the quickest kind for a window's few dozen values."""
    for i in range(count):
        value = values[i]
        at = i
        while at and out[at - 1] > value:
            out[at] = out[at - 1]
            at -= 1
        out[at] = value


@micropython.viper
def entropy(weights: ptr32, start: int, stop: int) -> int:
    """Shannon entropy of weights that add up to less than 2**30, in thousandths of a nat."""
    whole = 0
    for i in range(start, stop):
        whole += weights[i]
    shift = 0
    while whole >> shift >> 15:
        shift += 1
    result = 0
    for i in range(start, stop):
        if weights[i]:
            share = (weights[i] + ((1 << shift) >> 1)) >> shift
            result += share * (int(ln(whole)) - int(ln(weights[i])))
    return result // (whole >> shift) if whole else 0
