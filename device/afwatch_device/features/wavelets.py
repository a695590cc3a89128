"""Two levels of the Daubechies 4 wavelet transform of a 32 by 32 image, taken as periodic."""

from afwatch_device.fixed import entropy, ln
from afwatch_device.runtime import const, micropython, ptr32

_SIDE = const(32)
_TAPS = const(32)  # Where the filter lies in the work array, after one line of the image.
_BINS = const(16)


@micropython.viper
def _split(image: ptr32, work: ptr32, start: int, stride: int, length: int) -> object:
    """Replace a row or a column with its low half and then its high half."""
    for i in range(length):
        work[i] = image[start + i * stride]
    for i in range(length >> 1):
        low = 2048
        high = 2048
        for tap in range(8):
            value = work[(2 * i + tap - 3) & (length - 1)]
            low += value * work[_TAPS + tap]
            high += value * work[_TAPS + 7 - tap] * (1 - 2 * (tap & 1))
        image[start + i * stride] = low >> 12
        image[start + (i + (length >> 1)) * stride] = high >> 12


@micropython.viper
def _describe_band(
    image: ptr32, work: ptr32, corner: int, side: int, out: ptr32, at: int
) -> object:
    """The logarithm of its energy, the entropy of that energy, and the entropy of its histogram."""
    energy = 1
    low = image[corner]
    high = low
    for i in range(side * side):
        value = image[corner + i // side * _SIDE + i % side]
        work[i] = (((value >> 2) * (value >> 2)) + 2) >> 2
        energy += work[i]
        low = value if value < low else low
        high = value if value > high else high
    out[at] = int(ln(energy))
    out[at + 1] = int(entropy(work, 0, side * side))
    for i in range(_BINS):
        work[i] = 0
    for i in range(side * side):
        work[_BINS * (image[corner + i // side * _SIDE + i % side] - low) // (high - low + 1)] += 1
    out[at + 2] = int(entropy(work, 0, _BINS))


@micropython.viper
def describe_wavelets(image: ptr32, work: ptr32, out: ptr32, at: int) -> int:
    """Three features for each of four bands at each level. This overwrites the image."""
    for i in range(_SIDE * _SIDE):
        image[i] <<= 4
    for level in range(2):
        work[_TAPS] = 944
        work[_TAPS + 1] = 2928
        work[_TAPS + 2] = 2584
        work[_TAPS + 3] = -115
        work[_TAPS + 4] = -766
        work[_TAPS + 5] = 126
        work[_TAPS + 6] = 135
        work[_TAPS + 7] = -43
        length = _SIDE >> level
        for row in range(length):
            _split(image, work, row * _SIDE, 1, length)
        for column in range(length):
            _split(image, work, column, _SIDE, length)
        side = length >> 1
        for band in range(4):  # Approximation, horizontal, vertical, diagonal.
            _describe_band(
                image, work, (band & 1) * side * _SIDE + (band >> 1) * side, side, out, at
            )
            at += 3
    return at
