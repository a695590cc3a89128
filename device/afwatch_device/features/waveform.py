"""Features of the PPG waveform itself, over up to 30 s at 25 Hz and in units of its deviation."""

from afwatch_device.fixed import entropy, isqrt, thousandths, total, variance
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr16, ptr32

if TYPE_CHECKING:
    from afwatch_device.history import History
    from afwatch_device.roles import Ints

SECONDS = const(30)
_SEGMENT = const(128)
_BINS = const(32)  # Up to 6.25 Hz.


@micropython.viper
def restore(ring: ptr32, mask: int, start: int, count: int, wave: ptr32) -> object:
    """Integrate the slope back into a wave, centred on zero and scaled to 10 bits."""
    level = 0
    mean = 0
    for i in range(-25, count):  # A second's run-up lets the corner at 0.3 Hz settle.
        level += (
            (ring[(start + 2 * i) & mask] + ring[(start + 2 * i + 1) & mask]) >> 2
        ) - level // 13
        if i >= 0:
            wave[i] = level
            mean += level // count
    bits = 0
    for i in range(count):
        wave[i] -= mean
        bits |= wave[i] if wave[i] > 0 else 0 - wave[i]
    shift = 0
    while bits >> shift > 1023:
        shift += 1
    for i in range(count):
        wave[i] >>= shift
    mean = int(total(wave, count)) // count
    for i in range(count):
        wave[i] -= mean


@micropython.viper
def moments(wave: ptr32, count: int, out: ptr32, at: int) -> object:
    """Kurtosis in hundredths, Hjorth's mobility and complexity in radians, and spectral purity."""
    power = int(variance(wave, count)) + 1
    fourth = 0
    first = 0
    second = 0
    for i in range(count):
        square = (32 * wave[i] * wave[i] + (power >> 1)) // power
        fourth += square * square
        if i > 1:
            step = wave[i] - wave[i - 1]
            bend = step - wave[i - 1] + wave[i - 2]
            first += 16 * step * step // (count - 2)
            second += 16 * bend * bend // (count - 2)
    fourth //= count
    out[at] = (25 * fourth) >> 8 if fourth < 256000 else 25000
    mean = int(thousandths(first, 16 * power))  # The squared mobility, at most 4.
    top = int(thousandths(second, first))
    out[at + 1] = int(isqrt(1000 * mean))
    out[at + 2] = int(isqrt(1000 * (top - mean))) if top > mean else 0
    out[at + 3] = int(thousandths(mean, top)) if top > mean else 1000


@micropython.viper
def spectral_entropy(wave: ptr32, count: int, cosines: ptr16, powers: ptr32) -> int:
    """In nats, from the mean spectrum of segments of 5.12 s."""
    for k in range(_BINS):
        powers[k] = 0
        for segment in range(count // _SEGMENT):
            real = 0
            imaginary = 0
            for i in range(_SEGMENT):
                value = wave[segment * _SEGMENT + i]
                real += value * (cosines[((k + 1) * i) & 127] - 1024)
                imaginary += value * (cosines[((k + 1) * i + 32) & 127] - 1024)
            real = (real + 8192) >> 14
            imaginary = (imaginary + 8192) >> 14
            powers[k] += real * real + imaginary * imaginary
    return int(entropy(powers, 0, _BINS))


@micropython.viper
def amplitudes(
    wave: ptr32, count: int, times: ptr32, beats: int, heights: ptr32, out: ptr32, at: int
) -> object:
    """The greatest, least and mean rise of a pulse from its onset, and its deviation, in hundredths."""
    deviation = int(isqrt(variance(wave, count))) + 1
    pulses = 0
    for beat in range(1, beats):
        start = times[beat - 1] // 40
        if start >= 0 and start < times[beat] // 40 and times[beat] // 40 <= count:
            foot = peak = wave[start]
            for i in range(start - 2 if start > 2 else 0, start):
                if wave[i] < foot:  # The wave's high-pass brings its troughs a little forward.
                    foot = wave[i]
            for i in range(start, times[beat] // 40):
                if wave[i] > peak:
                    peak = wave[i]
            height = 100 * (peak - foot) // deviation
            heights[pulses] = height
            if pulses == 0 or height > out[at]:
                out[at] = height
            if pulses == 0 or height < out[at + 1]:
                out[at + 1] = height
            pulses += 1
    if pulses:
        out[at + 2] = int(total(heights, pulses)) // pulses
        out[at + 3] = int(isqrt(variance(heights, pulses)))
    else:
        for i in range(4):
            out[at + i] = 0


class Waveform:
    """``cosines`` is one period in 128 steps, from 0 to 2048."""

    def __init__(self, cosines: ptr16) -> None:
        self._cosines = cosines
        self._wave = ints(25 * SECONDS)

    def measure(self, history: "History", length: int, out: "Ints", at: int) -> int:
        wave = self._wave
        slope = history.front.slope
        count = min(max(length // 40, 3), len(wave))
        restore(
            slope.ring,
            slope.mask,
            slope.head - (history.now - history.front.delay) // 20,
            count,
            wave,
        )
        moments(wave, count, out, at)
        out[at + 4] = spectral_entropy(wave, count, self._cosines, history.scratch)
        amplitudes(wave, count, history.times, history.screened, history.scratch, out, at + 5)
        return at + 9
