"""What the atria do, by the ECG between its complexes.

Sinus rhythm and atrial ectopy put the same P wave before beat after beat, however uneven the beats
are. In AF, the waves there cancel out. The channel whose P waves agree best speaks for all.
"""

from afwatch_device.ecg.baselines import BLANK, LEVEL, PIECE
from afwatch_device.ecg.lead import TICK
from afwatch_device.ecg.likeness import USUAL
from afwatch_device.features.flutter import flutter_waves
from afwatch_device.fixed import isqrt, thousandths, total
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.ecg.baselines import Baselines
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_P_START = const(264)  # A piece starts so many ms before the middle of its complex.
_UNIT = const(1024)  # Its length, once it is scaled.
_FEWEST = const(3)  # Pieces.
_SAMPLED = const(8)  # Beats that choose the channel, at most.
_P_FEATURES = const(6)
_FEATURES = const(8)


def atria(window: "Window", out: "Ints", at: int) -> int:
    """The features of ``_p_waves`` and then of ``flutter_waves``, or zeros where there are none."""
    for i in range(_FEATURES):
        out[at + i] = 0
    baselines = window.baselines
    if baselines is not None:
        best = 0
        if baselines.channels > 1:
            best = _best_channel(window, baselines)
        _p_waves(window, baselines, best, out, at)
        flutter_waves(window, baselines, best, out, at + _P_FEATURES)
    return at + _FEATURES


def _best_channel(window: "Window", baselines: "Baselines") -> int:
    """The one where the P waves of a sample of beats agree best."""
    stride = window.count // _SAMPLED + 1
    best = 0
    best_weight = -1
    for channel in range(baselines.channels):
        _clear(baselines.sums)
        count = 0
        i = window.first
        while i < window.stop:
            length = _cut_before(window, baselines, channel, i)
            if length:
                _add(baselines, 0, length)
                count += 1
            i += stride if length else 1
        if count >= _FEWEST:
            energy = _average(baselines.sums, 0, count)
            weight = count * _mean_correlation(energy, count)
            if weight > best_weight:
                best = channel
                best_weight = weight
    return best


def _p_waves(window: "Window", baselines: "Baselines", channel: int, out: "Ints", at: int) -> None:
    """First the mean correlation between the pieces before any two usual beats.

    The rest is for the beats that end the longer intervals, where no T wave is in the way: that
    correlation again, the size of their mean, their share of the activity since one piece earlier,
    and the mean's place and sharpness.
    """
    times = window.history.times
    sums = baselines.sums  # Of all the pieces, and then of those after longer intervals.
    _clear(sums)
    origin = baselines.origin(window.history.second) - _P_START
    mean = total(window.intervals, window.count) // window.count
    count = longer = lengths = shares = 0
    for i in range(window.first, window.stop):
        length = _cut_before(window, baselines, channel, i)
        if length == 0:
            continue
        _add(baselines, 0, length)
        count += 1
        if times[i] - times[i - 1] >= mean:
            _add(baselines, PIECE, length)
            longer += 1
            lengths += length
            earlier = _cut(baselines, channel, origin + times[i] - PIECE * TICK)
            shares += 1000 * length // (length + earlier)
    if count >= _FEWEST:
        energy = _average(sums, 0, count)
        out[at] = _mean_correlation(energy, count)
        longer = max(longer, 1)
        energy = _average(sums, PIECE, longer)
        out[at + 1] = _mean_correlation(energy, longer) if longer > 1 else out[at]
        out[at + 2] = lengths // longer * isqrt(energy) // _UNIT
        out[at + 3] = shares // longer
        _describe(sums, energy, out, at + 4)


def _clear(sums: "Ints") -> None:
    for i in range(2 * PIECE):
        sums[i] = 0


def _cut_before(window: "Window", baselines: "Baselines", channel: int, beat: int) -> int:
    """As ``_cut``, for the P wave of a beat. Untrusted and odd beats have none."""
    history = window.history
    if history.trust[beat] < window.min_trust or history.shape[beat] < USUAL:
        return 0
    start = baselines.origin(history.second) + history.times[beat] - _P_START
    return _cut(baselines, channel, start)


def _cut(baselines: "Baselines", channel: int, start: int) -> int:
    """Fill ``piece`` from ``start`` ms on, less its mean. Return its length, or 0 if it is blank."""
    rings = baselines.rings
    mask = baselines.mask
    first = channel * (mask + 1)
    piece = baselines.piece
    tick = start // TICK
    share = start % TICK
    older = rings[first + (tick & mask)]
    if older == BLANK or rings[first + ((tick + PIECE) & mask)] == BLANK:
        return 0
    whole = squares = 0
    for i in range(PIECE):
        tick += 1
        newer = rings[first + (tick & mask)]
        value = (TICK * (older - LEVEL) + share * (newer - older)) >> 2
        piece[i] = value
        whole += value
        squares += value * value
        older = newer
    mean = whole // PIECE
    for i in range(PIECE):
        piece[i] -= mean
    return isqrt(squares - mean * (2 * whole - PIECE * mean)) + 1


def _add(baselines: "Baselines", at: int, length: int) -> None:
    """Every piece counts alike, so that one of artefact cannot outweigh the rest."""
    gain = 256 * _UNIT // length
    for i in range(PIECE):
        baselines.sums[at + i] += (baselines.piece[i] * gain) >> 8


def _average(sums: "Ints", at: int, count: int) -> int:
    """Turn a sum of pieces into their mean, and return its energy."""
    energy = 0
    for i in range(at, at + PIECE):
        sums[i] //= count
        energy += sums[i] * sums[i]
    return energy


def _mean_correlation(energy: int, count: int) -> int:
    """The energy of a mean is that of all its pairs, and of each piece with itself."""
    pairs = (count * (energy // _UNIT) - _UNIT) // (count - 1)
    return max(min(1000 * pairs // _UNIT, 1000), 0)


def _describe(sums: "Ints", energy: int, out: "Ints", at: int) -> None:
    """How late in the piece the mean's energy lies, and how much of it is in fine detail."""
    moment = detail = 0
    for i in range(1, PIECE):
        value = sums[PIECE + i]
        step = value - sums[PIECE + i - 1]
        moment += i * value * value
        detail += step * step
    out[at] = thousandths(moment, PIECE * energy)
    out[at + 1] = min(thousandths(detail, 4 * energy), 1000)
