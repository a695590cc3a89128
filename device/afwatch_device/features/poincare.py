"""The density Poincare image of Bashar 2021, and its correlation with templates."""

from afwatch_device.features.wavelets import PIXELS, SIDE, Wavelets
from afwatch_device.fixed import isqrt, thousandths
from afwatch_device.history import FULL
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

TEMPLATES = const(12)
_MINUTE = const(240000)  # Over an interval, this gives the rate in quarters of a beat a minute.
_PIXEL = const(16)  # In those quarters.
_FINE = const(16)  # Bits of a pixel. So many that a line's slope is as good as exact.


def draw(intervals: "Ints", count: int, image: "Ints") -> None:
    """Plot each change in rate against the last, 4 beats a minute to a pixel, and join the points.

    A pixel counts the lines that cross it. The densest becomes 255.
    """
    for i in range(PIXELS):
        image[i] = 0
    older = old = last = 0
    for i in range(count):
        rate = _MINUTE // intervals[i]
        new = max(min((rate - last + _PIXEL // 2) // _PIXEL + SIDE // 2, SIDE - 1), 0)
        if i > 2:
            _line(image, older, old, new)
        older = old
        old = new
        last = rate
    densest = 1
    for i in range(PIXELS):
        densest = max(densest, image[i])
    for i in range(PIXELS):
        if image[i]:
            image[i] = FULL * image[i] // densest


def _line(image: "Ints", older: int, old: int, new: int) -> None:
    """From (older, old) to (old, new), without the first pixel."""
    length = max(max(abs(old - older), abs(new - old)), 1)
    # The slopes err upwards, so that a point midway between two pixels always takes the higher.
    across = (old - older) * (1 << _FINE) // length + 1
    down = (new - old) * (1 << _FINE) // length + 1
    x = (2 * older + 1) << (_FINE - 1)
    y = (2 * old + 1) << (_FINE - 1)
    for _ in range(length):
        x += across
        y += down
        pixel = (y >> _FINE) * SIDE + (x >> _FINE)
        image[pixel] += 1


def _centred(products: int, first_sum: int, second_sum: int) -> int:
    """Take off the product of two sums over the 1024 pixels, in three steps so that it fits."""
    return products - ((first_sum >> 3) * (second_sum >> 4) >> 3)


class Poincare:
    """Twelve correlations, then 24 features of the image's wavelet transform."""

    def __init__(self, templates: "Ints") -> None:
        self._templates = templates
        self._wavelets = Wavelets()
        self._image = ints(PIXELS)
        sums = []
        lengths = []
        for start in range(0, TEMPLATES * PIXELS, PIXELS):
            whole = squares = 0
            for i in range(start, start + PIXELS):
                whole += templates[i]
                squares += templates[i] * templates[i]
            sums.append(whole)
            lengths.append(isqrt(_centred(squares, whole, whole)))
        self._sums = tuple(sums)
        self._lengths = tuple(lengths)

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        draw(window.intervals, window.count, self._image)
        self._correlate(out, at)
        return self._wavelets.describe(self._image, out, at + TEMPLATES)

    def _correlate(self, out: "Ints", at: int) -> None:
        """With each template, in thousandths."""
        image = self._image
        whole = squares = 0
        for i in range(PIXELS):
            pixel = image[i]
            whole += pixel
            squares += pixel * pixel
        length = isqrt(_centred(squares, whole, whole))
        for template in range(0, TEMPLATES, 4):
            self._multiply(template * PIXELS, out, at + template)
        for template in range(TEMPLATES):
            products = _centred(out[at + template], self._sums[template], whole)
            correlation = thousandths(products, self._lengths[template] * length)
            out[at + template] = max(min(correlation, 1000), -1000)

    def _multiply(self, start: int, out: "Ints", at: int) -> None:
        """The image's products with four templates, which share the cost of the loop."""
        image = self._image
        templates = self._templates
        first = second = third = fourth = 0
        for i in range(PIXELS):
            pixel = image[i]
            if pixel:
                place = start + i
                first += pixel * templates[place]
                second += pixel * templates[place + PIXELS]
                third += pixel * templates[place + 2 * PIXELS]
                fourth += pixel * templates[place + 3 * PIXELS]
        out[at] = first
        out[at + 1] = second
        out[at + 2] = third
        out[at + 3] = fourth
