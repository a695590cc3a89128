"""The features in floating point, straight from their formulas. They share no code with the device.

Each takes intervals in milliseconds. ``bound`` is how far the device's integer may be from it.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import signal, stats

from afwatch.recording import Floats


def pnn(intervals: Floats, limit: float) -> float:
    return float(np.mean(np.abs(np.diff(intervals)) > limit))


def rmssd(intervals: Floats) -> float:
    return float(np.sqrt(np.mean(np.diff(intervals) ** 2)))


def shannon(intervals: Floats) -> float:
    counts, _ = np.histogram(np.clip(intervals, 200, 2200), bins=16, range=(200, 2200))
    return float(stats.entropy(counts, base=16))


def sample_entropy(intervals: Floats, tolerance: float, m: int = 1) -> float:
    """Richman and Moorman's. Where a count of zero leaves it undefined, the most it could be."""
    runs = np.lib.stride_tricks.sliding_window_view(intervals, m + 1)
    close = np.abs(runs[:, None] - runs[None, :])[np.triu_indices(len(runs), 1)] <= tolerance
    matches, continued = close[:, :m].all(axis=1).sum(), close.all(axis=1).sum()
    return float(np.log((matches or len(close)) / (continued or 1)))


def cosen(intervals: Floats, tolerance: float) -> float:
    return sample_entropy(intervals, tolerance) + float(np.log(2 * tolerance / np.mean(intervals)))


def cosen_sd(intervals: Floats) -> float:
    """With r a quarter of the deviation. Equal intervals have none, so take that of one 1 ms off."""
    least = np.sqrt(len(intervals) - 1) / len(intervals)
    return cosen(intervals, 0.25 * float(np.std(intervals) or least))


def rank(intervals: Floats, tenths: float) -> float:
    """The least value that more than this share of the values do not exceed."""
    at_most = (intervals[:, None] >= intervals).sum(axis=1)
    return float(intervals[10 * at_most > tenths * len(intervals)].min())


def capped(differences: Floats, intervals: Floats, cap: float) -> float:
    relative = np.minimum(np.abs(differences) / rank(intervals, 5), cap)
    return float(np.mean(relative)) if len(relative) else 0.0


def step(intervals: Floats, lag: int, cap: float) -> float:
    return capped(intervals[lag:] - intervals[:-lag], intervals, cap)


def unrest(intervals: Floats) -> float:
    steps = np.abs(np.diff(intervals))
    return capped(np.maximum(steps[1:], steps[:-1]), intervals, 0.08)


def unrest_filtered(intervals: Floats) -> float:
    filtered = signal.medfilt(intervals, 3)[1:-1]
    return capped(filtered[2:] - filtered[:-2], intervals, 0.12)


def _capped_deviations(intervals: Floats) -> Floats:
    limit = 0.3 * rank(intervals, 5)
    return np.clip(intervals - np.mean(intervals), -limit, limit)


def autocorrelation(intervals: Floats) -> float:
    """About the mean, with deviations capped at 30% of the median."""
    deviations = _capped_deviations(intervals)
    return float(deviations[1:] @ deviations[:-1] / ((deviations @ deviations) or 1))


def _recent_pairs(intervals: Floats) -> list[Floats]:
    """For each pair but the first, how both of its intervals differ from the last eight pairs'."""
    pairs = np.column_stack([intervals[:-1], intervals[1:]])
    return [np.abs(pairs[max(i - 8, 0) : i] - pairs[i]) for i in range(1, len(pairs))]


def persistence(intervals: Floats) -> float:
    close = 25 * np.vstack(_recent_pairs(intervals)) <= rank(intervals, 5)
    return float((close.all(axis=1).sum() + 0.5) / (close[:, 0].sum() + 2))


def pair_distance(intervals: Floats) -> float:
    nearest = np.array([pairs.max(axis=1).min() for pairs in _recent_pairs(intervals)])
    return capped(nearest, intervals, 0.2)


def scatter(intervals: Floats) -> float:
    cells = np.clip(np.floor(20 * np.diff(intervals) / rank(intervals, 5) + 0.5), -14, 14)
    return len(set(itertools.pairwise(cells))) / (len(intervals) - 2)


# In the device's units: thousandths, or milliseconds.
FEATURES: dict[str, Callable[[Floats], float]] = {
    "pnn40": lambda x: 1000 * pnn(x, 40),
    "pnn70": lambda x: 1000 * pnn(x, 70),
    "rmssd": rmssd,
    "nrmssd": lambda x: 1000 * rmssd(x) / float(np.mean(x)),
    "shannon": lambda x: 1000 * shannon(x),
    "sampen": lambda x: 1000 * sample_entropy(x, 0.25 * float(np.std(x))),
    "cosen": lambda x: 1000 * cosen(x, 30),
    **{f"pnn{ms}": lambda x, ms=ms: 1000 * pnn(x, ms) for ms in (10, 20, 30, 50, 60, 80, 90, 100)},
    "rate_rmssd": lambda x: 1000 * rmssd(1 / x) / float(np.mean(1 / x)),
    "sampen2": lambda x: 1000 * sample_entropy(x, 0.25 * float(np.std(x)), m=2),
    "sampen60": lambda x: 1000 * sample_entropy(x, 60),
    "cosen_sd": lambda x: 1000 * cosen_sd(x),
    "mean": lambda x: float(np.mean(x)),
    "sd": lambda x: float(np.std(x)),
    "min": min,
    "max": max,
    "iqr": lambda x: rank(x, 7.5) - rank(x, 2.5),
    "count": len,
    "median": lambda x: rank(x, 5),
    "p10": lambda x: 1000 * rank(x, 1) / rank(x, 5),
    "p25": lambda x: 1000 * rank(x, 2.5) / rank(x, 5),
    "long_tail": lambda x: 1000 * (rank(x, 9) - rank(x, 6)) / rank(x, 5),
    "step_fine": lambda x: 1000 * step(x, 1, 0.04),
    "step": lambda x: 1000 * step(x, 1, 0.12),
    "step_wide": lambda x: 1000 * step(x, 1, 0.4),
    "step2": lambda x: 1000 * step(x, 2, 0.12),
    "step_best": lambda x: 1000 * min(step(x, lag, 0.12) for lag in range(1, min(len(x), 5))),
    "unrest": lambda x: 1000 * unrest(x),
    "unrest_filtered": lambda x: 1000 * unrest_filtered(x),
    "autocorrelation": lambda x: 1000 * autocorrelation(x),
    "persistence": lambda x: 1000 * persistence(x),
    "pair_distance": lambda x: 1000 * pair_distance(x),
    "scatter": lambda x: 1000 * scatter(x),
}
BOUNDS = dict.fromkeys(FEATURES, 1.001) | {
    "pair_distance": 5.0,
    "rate_rmssd": 5.0,
    "sampen2": 2.0,
    "sampen60": 2.0,
    "cosen_sd": 4.0,
    "nrmssd": 3.0,
    "shannon": 2.0,
    "sampen": 2.0,
    "cosen": 3.0,
}


def bound(name: str, intervals: Floats) -> float:
    """The device's autocorrelation takes deviations in whole ms, which tells when they are small.

    Each is off by under 1 ms, which turns their vector by an angle whose sine is under 1 / RMS.
    A correlation moves by at most twice that.
    """
    if name != "autocorrelation":
        return BOUNDS[name]
    size = float(np.sqrt(np.mean(_capped_deviations(intervals) ** 2)))
    return BOUNDS[name] + (2000 / size if size else 0)
