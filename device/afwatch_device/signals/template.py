"""Correlates a piece of each beat with a running template of the same piece."""

from afwatch_device.fixed import isqrt
from afwatch_device.history import FULL
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

POINTS = const(10)
_TALLEST = const(2047)  # A piece is scaled down to this, so that its energy fits.
_LENGTH = const(0x40000)  # Then it is scaled to a length of 1024, here with eight more bits.


class Template:
    """For a ring that has a sample every ``tick`` ms."""

    def __init__(self, tick: int) -> None:
        self._tick = tick
        self.piece = ints(POINTS)  # The last one, scaled to a length of 1024.
        self._usual = ints(POINTS)  # A running sum of eight pieces.

    def match(self, ring: "Ints", mask: int, head: int, age: int) -> int:
        """Correlation from 0 to 255, for every other sample from ``age`` ms before ``head`` on.

        The piece is then blended into the template. Samples must stay within 25 bits.
        """
        piece = self.piece
        at = head - age // self._tick
        earlier = age % self._tick
        later = self._tick - earlier
        mean = 0
        for i in range(POINTS):
            value = (ring[at & mask] * later + ring[(at - 1) & mask] * earlier) >> 3
            piece[i] = value
            mean += value
            at += 2
        mean //= POINTS
        bits = 0
        for i in range(POINTS):
            value = piece[i] - mean
            bits |= abs(value)
        shift = 0
        while bits >> shift > _TALLEST:
            shift += 1
        energy = 0
        for i in range(POINTS):
            value = (piece[i] - mean) >> shift
            piece[i] = value
            energy += value * value

        gain = _LENGTH // (isqrt(energy) + 1)
        product = energy = 0
        for i in range(POINTS):
            value = (piece[i] * gain) >> 8
            piece[i] = value
            usual = self._usual[i]
            product += value * usual
            energy += usual * usual
            self._usual[i] = usual + value - (usual >> 3)
        if energy == 0:
            return FULL  # The first beat is judged by whether the second matches it.
        return max(min(product // (4 * isqrt(energy) + 1), FULL), 0)
