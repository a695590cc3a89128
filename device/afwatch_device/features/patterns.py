"""Whether pairs of intervals come back. Ectopy revisits a few patterns, and AF wanders."""

from afwatch_device.runtime import const, micropython, ptr32

_MEMORY = const(8)
_CELLS = const(14)  # On each side of zero. A row of the map then fits one small integer.


@micropython.viper
def recurrence(intervals: ptr32, count: int, ordered: ptr32, out: ptr32, at: int) -> int:
    """Among the last eight: how often a match within 4% goes on, and how near the nearest pair is."""
    median = ordered[count >> 1]
    near = median // 25
    matches = 0
    continued = 0
    distances = 0
    for i in range(1, count - 1):
        this = intervals[i]
        following = intervals[i + 1]
        nearest = median // 5
        j = i - _MEMORY if i > _MEMORY else 0
        while j < i:
            first = intervals[j] - this
            j += 1
            if first < 0:
                first = 0 - first
            if first < nearest or first <= near:
                second = intervals[j] - following
                if second < 0:
                    second = 0 - second
                if first <= near:
                    matches += 1
                    if second <= near:
                        continued += 1
                if second < nearest and first < nearest:
                    nearest = first if first > second else second
        distances += nearest
    # Half a count on top and two below keep a window with few matches from looking certain.
    out[at] = (1000 * continued + 500) // (matches + 2)
    out[at + 1] = 1000 * distances // (median * (count - 2))
    return at + 2


@micropython.viper
def scatter(intervals: ptr32, count: int, ordered: ptr32, out: ptr32, at: int) -> int:
    """Occupied cells per point, when each step is plotted against the last on a grid of 5%."""
    median = ordered[count >> 1]
    for i in range(2 * _CELLS + 1):
        ordered[count + i] = 0
    occupied = 0
    row = 0
    for i in range(1, count):
        cell = (40 * (intervals[i] - intervals[i - 1]) + median) // (2 * median) + _CELLS
        cell = 0 if cell < 0 else (cell if cell < 2 * _CELLS else 2 * _CELLS)
        if i > 1 and (ordered[count + row] >> cell) & 1 == 0:
            ordered[count + row] |= 1 << cell
            occupied += 1
        row = cell
    out[at] = 1000 * occupied // (count - 2)
    return at + 1
