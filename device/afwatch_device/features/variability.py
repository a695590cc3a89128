"""How much one interval differs from the next."""

from afwatch_device.fixed import isqrt, total
from afwatch_device.runtime import micropython, ptr32


@micropython.viper
def pnn(intervals: ptr32, count: int, scratch: ptr32, out: ptr32, at: int) -> int:
    """The shares of successive differences above 40 ms and above 70 ms."""
    over_40 = 0
    over_70 = 0
    for i in range(1, count):
        difference = intervals[i] - intervals[i - 1]
        if difference < 0:
            difference = 0 - difference
        if difference > 40:
            over_40 += 1
        if difference > 70:
            over_70 += 1
    out[at] = 1000 * over_40 // (count - 1)
    out[at + 1] = 1000 * over_70 // (count - 1)
    return at + 2


@micropython.viper
def rmssd(intervals: ptr32, count: int, scratch: ptr32, out: ptr32, at: int) -> int:
    """The root mean square of successive differences, in ms and over the mean interval."""
    whole = 0
    squares = 0
    for i in range(1, count):
        difference = intervals[i] - intervals[i - 1]
        squares += difference * difference
        if squares > 0x1000000:
            whole += squares // (count - 1)
            squares %= count - 1
    sixteenths = 16 * whole + 16 * squares // (count - 1)
    quarters = int(isqrt(sixteenths))
    out[at] = (quarters + 2) >> 2
    out[at + 1] = 2000 * quarters // (8 * int(total(intervals, count)) // count)
    return at + 2


@micropython.viper
def other_pnns(intervals: ptr32, count: int, scratch: ptr32, out: ptr32, at: int) -> int:
    """The shares of differences above 10, 20, 30, 50, 60, 80, 90 and 100 ms."""
    for tens in range(1, 11):
        if tens != 4 and tens != 7:
            over = 0
            for i in range(1, count):
                difference = intervals[i] - intervals[i - 1]
                if difference > 10 * tens or difference + 10 * tens < 0:
                    over += 1
            out[at] = 1000 * over // (count - 1)
            at += 1
    return at


@micropython.viper
def rate_rmssd(intervals: ptr32, count: int, scratch: ptr32, out: ptr32, at: int) -> int:
    """RMSSD of the heart rate over its mean."""
    rates = 0
    squares = 0
    last = 0
    for i in range(count):
        rate = 3000000 // intervals[i]  # In 1/50 of a beat a minute.
        if i:
            squares += (rate - last) * (rate - last) // (count - 1)
        rates += rate
        last = rate
    out[at] = 1000 * int(isqrt(squares)) // (rates // count)
    return at + 1
