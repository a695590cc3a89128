"""The density Poincare image of Bashar 2021, and its correlation with templates."""

from afwatch_device.features.wavelets import describe_wavelets
from afwatch_device.fixed import isqrt, thousandths, total
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device.history import History
    from afwatch_device.roles import Ints

SIDE = const(32)
PIXELS = const(1024)
TEMPLATES = const(12)


@micropython.viper
def draw(intervals: ptr32, count: int, image: ptr32) -> object:
    """Plot each change in rate against the last, 4 beats a minute to a pixel, and join the points.

    A pixel counts the lines that cross it. The densest becomes 255.
    """
    for i in range(PIXELS):
        image[i] = 0
    older = 0
    old = 0
    densest = 1
    for i in range(1, count):
        new = (240000 // intervals[i] - 240000 // intervals[i - 1] + 8) // 16 + (SIDE >> 1)
        new = 0 if new < 0 else (new if new < SIDE else SIDE - 1)
        if i > 2:  # From (older, old) to (old, new), without the first pixel.
            across = old - older if old > older else older - old
            down = new - old if new > old else old - new
            length = across if across > down else (down if down else 1)
            for step in range(1, length + 1):
                x = older + (2 * (old - older) * step + length) // (2 * length)
                y = old + (2 * (new - old) * step + length) // (2 * length)
                image[y * SIDE + x] += 1
                if image[y * SIDE + x] > densest:
                    densest = image[y * SIDE + x]
        older = old
        old = new
    for i in range(PIXELS):
        image[i] = 255 * image[i] // densest


@micropython.viper
def _correlate(image: ptr32, templates: ptr8, out: ptr32, at: int) -> object:
    image_sum = int(total(image, PIXELS))
    for template in range(TEMPLATES):
        own = 0
        squares = 0
        products = 0
        image_squares = 0
        for i in range(PIXELS):
            value = templates[template * PIXELS + i]
            own += value
            squares += value * value
            products += value * image[i]
            image_squares += image[i] * image[i]
        products -= (own >> 3) * (image_sum >> 4) >> 3
        squares -= (own >> 3) * (own >> 4) >> 3
        image_squares -= (image_sum >> 3) * (image_sum >> 4) >> 3
        scale = int(isqrt(squares)) * int(isqrt(image_squares))
        correlation = int(thousandths(products, scale))
        out[at + template] = (
            1000 if correlation > 1000 else (correlation if correlation > -1000 else -1000)
        )


class Poincare:
    """Twelve correlations, then 24 features of the image's wavelet transform."""

    def __init__(self, templates: ptr8) -> None:
        self._templates = templates
        self._image = ints(PIXELS)
        self._work = ints(256)

    def measure(self, history: "History", length: int, out: "Ints", at: int) -> int:
        draw(history.intervals, history.gathered, self._image)
        _correlate(self._image, self._templates, out, at)
        return describe_wavelets(self._image, self._work, out, at + TEMPLATES)
