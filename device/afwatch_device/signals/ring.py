"""The latest stretch of a filtered signal."""

from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints


def ring_mask(length: int) -> int:
    """One less than the smallest power of two above ``length``."""
    mask = 15
    while mask < length:
        mask = 2 * mask + 1
    return mask


def highest(ring: "Ints", mask: int, start: int, stop: int, stride: int) -> int:
    """The greatest of every ``stride``-th value, or zero if none is above that."""
    best = 0
    while start < stop:
        best = max(best, ring[start & mask])
        start += stride
    return best
