"""The latest stretch of a filtered signal."""

from afwatch_device.runtime import micropython, ptr32


def ring_mask(length: int) -> int:
    """One less than the smallest power of two above ``length``."""
    mask = 15
    while mask < length:
        mask = 2 * mask + 1
    return mask


@micropython.viper
def highest(ring: ptr32, mask: int, start: int, stop: int, stride: int) -> int:
    best = 0
    while start < stop:
        if ring[start & mask] > best:
            best = ring[start & mask]
        start += stride
    return best
