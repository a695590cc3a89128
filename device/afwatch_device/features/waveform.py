"""Features of the PPG waveform itself, over up to 30 s at 25 Hz and in units of its deviation."""

from afwatch_device.features.window import BINS
from afwatch_device.fixed import entropy, isqrt, thousandths, total, variance
from afwatch_device.ppg.slope import TICK
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_POINTS = const(750)
_POINT_MS = const(40)
_RUN_UP = const(25)  # A second lets the high-pass filter settle.
_HIGH_PASS = const(13)  # A corner at 0.3 Hz.
_TALLEST = const(1023)
_SEGMENT = const(128)  # The bins then reach 6.25 Hz.
_HIGHEST_KURTOSIS = const(25000)


def restore(ring: "Ints", mask: int, start: int, count: int, wave: "Ints") -> None:
    """Integrate the slope back into a wave, centred on zero and scaled to 10 bits."""
    level = mean = 0
    for i in range(-_RUN_UP, count):
        rise = (ring[(start + 2 * i) & mask] + ring[(start + 2 * i + 1) & mask]) >> 2
        level += rise - level // _HIGH_PASS
        if i >= 0:
            wave[i] = level
            mean += level // count
    bits = 0
    for i in range(count):
        wave[i] -= mean
        bits |= abs(wave[i])
    shift = 0
    while bits >> shift > _TALLEST:
        shift += 1
    for i in range(count):
        wave[i] >>= shift
    mean = total(wave, count) // count
    for i in range(count):
        wave[i] -= mean


def moments(wave: "Ints", count: int, out: "Ints", at: int) -> None:
    """Kurtosis in hundredths, Hjorth's mobility and complexity in radians, and spectral purity."""
    power = variance(wave, count) + 1
    fourth = first = second = 0
    for i in range(count):
        square = (32 * wave[i] * wave[i] + (power >> 1)) // power
        fourth += square * square
        if i > 1:
            step = wave[i] - wave[i - 1]
            bend = step - wave[i - 1] + wave[i - 2]
            first += 16 * step * step // (count - 2)
            second += 16 * bend * bend // (count - 2)
    out[at] = (25 * min(fourth // count, 256 * _HIGHEST_KURTOSIS // 25)) >> 8
    mean = thousandths(first, 16 * power)  # The squared mobility, at most 4.
    top = thousandths(second, first)
    out[at + 1] = isqrt(1000 * mean)
    out[at + 2] = isqrt(1000 * (top - mean)) if top > mean else 0
    out[at + 3] = thousandths(mean, top) if top > mean else 1000


def spectral_entropy(wave: "Ints", count: int, cosines: "Ints", powers: "Ints") -> int:
    """In nats, from the mean spectrum of segments of 5.12 s."""
    for k in range(BINS):
        powers[k] = 0
        sign = 1 if k & 1 else -1  # Half a segment on, a cosine is itself or its opposite.
        for segment in range(count // _SEGMENT):
            real = imaginary = phase = 0
            for i in range(segment * _SEGMENT, segment * _SEGMENT + _SEGMENT // 2):
                value = wave[i] + sign * wave[i + _SEGMENT // 2]
                real += value * cosines[phase]
                imaginary += value * cosines[(phase + _SEGMENT // 4) & (_SEGMENT - 1)]
                phase = (phase + k + 1) & (_SEGMENT - 1)
            real = (real + 8192) >> 14
            imaginary = (imaginary + 8192) >> 14
            powers[k] += real * real + imaginary * imaginary
    return entropy(powers, BINS)


def amplitudes(
    wave: "Ints", count: int, times: "Ints", beats: int, heights: "Ints", out: "Ints", at: int
) -> None:
    """The greatest, least and mean rise of a pulse from its onset, and its deviation, in hundredths."""
    deviation = isqrt(variance(wave, count)) + 1
    pulses = greatest = least = 0
    for beat in range(1, beats):
        start = times[beat - 1] // _POINT_MS
        stop = times[beat] // _POINT_MS
        if 0 <= start < stop <= count:
            foot = peak = wave[start]
            # The wave's high-pass brings its troughs a little forward.
            for i in range(max(start - 2, 0), start):
                foot = min(foot, wave[i])
            for i in range(start, stop):
                peak = max(peak, wave[i])
            height = 100 * (peak - foot) // deviation
            heights[pulses] = height
            greatest = max(greatest, height)
            least = min(least, height) if pulses else height
            pulses += 1
    out[at] = greatest
    out[at + 1] = least
    out[at + 2] = total(heights, pulses) // pulses if pulses else 0
    out[at + 3] = isqrt(variance(heights, pulses)) if pulses else 0


class Waveform:
    """``cosines`` is one period in 128 steps, from -1024 to 1024."""

    def __init__(self, cosines: "Ints") -> None:
        self._cosines = cosines
        self._wave = ints(_POINTS)

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        if window.slope is not None:
            slope = window.slope
            history = window.history
            wave = self._wave
            count = min(max(window.length // _POINT_MS, 3), _POINTS)
            start = slope.head - (history.now - slope.delay) // TICK
            restore(slope.ring, slope.mask, start, count, wave)
            moments(wave, count, out, at)
            out[at + 4] = spectral_entropy(wave, count, self._cosines, window.bins)
            amplitudes(wave, count, history.times, history.screened, window.ordered, out, at + 5)
        return at + 9
