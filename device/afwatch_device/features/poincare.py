"""The density Poincare image of Bashar 2021, and its correlation with templates."""

from afwatch_device.features.wavelets import PIXELS, SIDE, Wavelets
from afwatch_device.fixed import isqrt, thousandths, total
from afwatch_device.history import FULL
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

TEMPLATES = const(12)
_MINUTE = const(240000)  # Over an interval, this gives the rate in quarters of a beat a minute.
_PIXEL = const(16)  # In those quarters.


def draw(intervals: "Ints", count: int, image: "Ints") -> None:
    """Plot each change in rate against the last, 4 beats a minute to a pixel, and join the points.

    A pixel counts the lines that cross it. The densest becomes 255.
    """
    for i in range(PIXELS):
        image[i] = 0
    older = old = 0
    densest = 1
    for i in range(1, count):
        change = _MINUTE // intervals[i] - _MINUTE // intervals[i - 1]
        new = max(min((change + _PIXEL // 2) // _PIXEL + SIDE // 2, SIDE - 1), 0)
        if i > 2:  # From (older, old) to (old, new), without the first pixel.
            length = max(max(abs(old - older), abs(new - old)), 1)
            for step in range(1, length + 1):
                x = older + (2 * (old - older) * step + length) // (2 * length)
                y = old + (2 * (new - old) * step + length) // (2 * length)
                image[y * SIDE + x] += 1
                densest = max(densest, image[y * SIDE + x])
        older = old
        old = new
    for i in range(PIXELS):
        image[i] = FULL * image[i] // densest


class Poincare:
    """Twelve correlations, then 24 features of the image's wavelet transform."""

    def __init__(self, templates: "Ints") -> None:
        self._templates = templates
        self._wavelets = Wavelets()
        self._image = ints(PIXELS)

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        draw(window.intervals, window.count, self._image)
        for template in range(TEMPLATES):
            out[at + template] = self._correlate(template * PIXELS)
        return self._wavelets.describe(self._image, out, at + TEMPLATES)

    def _correlate(self, start: int) -> int:
        """With the template that starts there, in thousandths."""
        image = self._image
        templates = self._templates
        image_sum = total(image, PIXELS)
        own_sum = squares = products = image_squares = 0
        for i in range(PIXELS):
            value = templates[start + i]
            own_sum += value
            squares += value * value
            products += value * image[i]
            image_squares += image[i] * image[i]
        # Each product of sums is divided by the 1024 pixels in three steps, so that it fits.
        products -= (own_sum >> 3) * (image_sum >> 4) >> 3
        squares -= (own_sum >> 3) * (own_sum >> 4) >> 3
        image_squares -= (image_sum >> 3) * (image_sum >> 4) >> 3
        correlation = thousandths(products, isqrt(squares) * isqrt(image_squares))
        return max(min(correlation, 1000), -1000)
