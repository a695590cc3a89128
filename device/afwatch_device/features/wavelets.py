"""Two levels of the Daubechies 4 wavelet transform of a 32 by 32 image, taken as periodic."""

from afwatch_device.fixed import entropy, ln
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

SIDE = const(32)
PIXELS = const(1024)
_TAPS = const(8)
_TAP_BITS = const(12)
_BINS = const(16)


class Wavelets:
    def __init__(self) -> None:
        self._taps = (944, 2928, 2584, -115, -766, 126, 135, -43)
        self._work = ints(PIXELS // 4)

    def describe(self, image: "Ints", out: "Ints", at: int) -> int:
        """Three features for each of four bands at each level. This overwrites the image."""
        for i in range(PIXELS):
            image[i] <<= 4
        for level in range(2):
            length = SIDE >> level
            for row in range(length):
                self._split(image, row * SIDE, 1, length)
            for column in range(length):
                self._split(image, column, SIDE, length)
            side = length >> 1
            for band in range(4):  # Approximation, horizontal, vertical, diagonal.
                corner = (band & 1) * side * SIDE + (band >> 1) * side
                self._describe_band(image, corner, side, out, at)
                at += 3
        return at

    def _split(self, image: "Ints", start: int, stride: int, length: int) -> None:
        """Replace a row or a column with its low half and then its high half."""
        line = self._work
        taps = self._taps
        for i in range(length):
            line[i] = image[start + i * stride]
        for i in range(length >> 1):
            low = high = 1 << (_TAP_BITS - 1)
            for tap in range(_TAPS):
                value = line[(2 * i + tap - 3) & (length - 1)]
                low += value * taps[tap]
                high += value * taps[_TAPS - 1 - tap] * (1 - 2 * (tap & 1))
            image[start + i * stride] = low >> _TAP_BITS
            image[start + (i + (length >> 1)) * stride] = high >> _TAP_BITS

    def _describe_band(self, image: "Ints", corner: int, side: int, out: "Ints", at: int) -> None:
        """The logarithm of its energy, the entropy of that energy, and the entropy of its histogram."""
        work = self._work
        energy = 1
        low = high = image[corner]
        for i in range(side * side):
            value = image[corner + i // side * SIDE + i % side]
            work[i] = (((value >> 2) * (value >> 2)) + 2) >> 2
            energy += work[i]
            low = min(low, value)
            high = max(high, value)
        out[at] = ln(energy)
        out[at + 1] = entropy(work, side * side)
        for i in range(_BINS):
            work[i] = 0
        for i in range(side * side):
            value = image[corner + i // side * SIDE + i % side]
            place = _BINS * (value - low) // (high - low + 1)
            work[place] += 1
        out[at + 2] = entropy(work, _BINS)
