"""Two levels of the Daubechies 4 wavelet transform of a 32 by 32 image, taken as periodic."""

from afwatch_device.fixed import entropy, ln
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

SIDE = const(32)
PIXELS = const(1024)
_TAP_BITS = const(12)
_HALF = const(2048)
_T0 = const(944)  # The low-pass filter's taps.
_T1 = const(2928)
_T2 = const(2584)
_T3 = const(-115)
_T4 = const(-766)
_T5 = const(126)
_T6 = const(135)
_T7 = const(-43)
_BINS = const(16)
_RECIPROCAL_BITS = const(24)
_TABLED = const(256)  # Most coefficients are smaller, and their logarithms are looked up.


class Wavelets:
    def __init__(self) -> None:
        self._work = ints(PIXELS // 4)
        self._bins = ints(_BINS)
        self._logarithms = tuple([ln(max((i * i + 2) >> 2, 1)) for i in range(_TABLED)])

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
        used = 0
        at = start
        for i in range(length):
            line[i] = image[at]
            used |= image[at]
            at += stride
        if not used:
            return
        for i in range(4):
            line[length + i] = line[i]
        # The eight values under the filter, which slides on by two.
        a = line[length - 3]
        b = line[length - 2]
        c = line[length - 1]
        d = line[0]
        e = line[1]
        f = line[2]
        apart = (length >> 1) * stride
        for i in range(3, length + 3, 2):
            g = line[i]
            h = line[i + 1]
            low = a * _T0 + b * _T1 + c * _T2 + d * _T3 + e * _T4 + f * _T5 + g * _T6 + h * _T7
            high = a * _T7 - b * _T6 + c * _T5 - d * _T4 + e * _T3 - f * _T2 + g * _T1 - h * _T0
            image[start] = (low + _HALF) >> _TAP_BITS
            image[start + apart] = (high + _HALF) >> _TAP_BITS
            start += stride
            a = c
            b = d
            c = e
            d = f
            e = g
            f = h

    def _describe_band(self, image: "Ints", corner: int, side: int, out: "Ints", at: int) -> None:
        """The logarithm of its energy, the entropy of that energy, and the entropy of its histogram."""
        band = self._work
        count = energy = 0
        low = high = image[corner]
        for row in range(corner, corner + side * SIDE, SIDE):
            for i in range(row, row + side):
                value = image[i]
                band[count] = value
                count += 1
                low = min(low, value)
                high = max(high, value)
                value >>= 2
                energy += (value * value + 2) >> 2
        out[at] = ln(energy + 1)
        out[at + 1] = self._entropy(count, energy) if energy else 0
        bins = self._bins
        for i in range(_BINS):
            bins[i] = 0
        # Division is slow on a board. A reciprocal gives the bin, or else the one below it.
        width = high - low + 1
        reciprocal = (_BINS << _RECIPROCAL_BITS) // width
        for i in range(count):
            value = band[i] - low
            place = value * reciprocal >> _RECIPROCAL_BITS
            if (place + 1) * width <= _BINS * value:
                place += 1
            bins[place] += 1
        out[at + 2] = entropy(bins, _BINS)

    def _entropy(self, count: int, whole: int) -> int:
        """As ``entropy`` of the band's energies, but with few logarithms to work out."""
        band = self._work
        shift = 0
        while whole >> shift >> 15:
            shift += 1
        half = (1 << shift) >> 1
        ln_whole = ln(whole)
        result = 0
        for i in range(count):
            size = band[i] >> 2
            energy = (size * size + 2) >> 2
            share = (energy + half) >> shift
            if share:
                size = abs(size)
                own = self._logarithms[size] if size < _TABLED else ln(energy)
                result += share * (ln_whole - own)
        return result // (whole >> shift)
