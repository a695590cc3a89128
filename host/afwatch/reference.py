"""The features in floating point, straight from their formulas. They share no code with the device.

Each takes intervals in milliseconds. ``BOUNDS`` is how far the device's integer may be from it.
"""

from collections.abc import Callable

import numpy as np
from scipy import stats

from afwatch.recording import Floats


def pnn(intervals: Floats, limit: float) -> float:
    return float(np.mean(np.abs(np.diff(intervals)) > limit))


def rmssd(intervals: Floats) -> float:
    return float(np.sqrt(np.mean(np.diff(intervals) ** 2)))


def shannon(intervals: Floats) -> float:
    counts, _ = np.histogram(np.clip(intervals, 200, 2200), bins=16, range=(200, 2200))
    return float(stats.entropy(counts, base=16))


def sample_entropy(intervals: Floats, tolerance: float, m: int = 1) -> float:
    """Richman and Moorman's. A count of zero is replaced as the device does it."""
    runs = np.lib.stride_tricks.sliding_window_view(intervals, m + 1)
    close = np.abs(runs[:, None] - runs[None, :])[np.triu_indices(len(runs), 1)] <= tolerance
    matches, continued = close[:, :m].all(axis=1).sum(), close.all(axis=1).sum()
    return float(np.log((matches or len(close)) / (continued or 1)))


def cosen(intervals: Floats, tolerance: float) -> float:
    return sample_entropy(intervals, tolerance) + float(np.log(2 * tolerance / np.mean(intervals)))


# In the device's units: thousandths, or milliseconds.
FEATURES: dict[str, Callable[[Floats], float]] = {
    "pnn40": lambda x: 1000 * pnn(x, 40),
    "pnn70": lambda x: 1000 * pnn(x, 70),
    "rmssd": rmssd,
    "nrmssd": lambda x: 1000 * rmssd(x) / float(np.mean(x)),
    "shannon": lambda x: 1000 * shannon(x),
    "sampen": lambda x: 1000 * sample_entropy(x, 0.25 * float(np.std(x))),
    "cosen": lambda x: 1000 * cosen(x, 30),
}
BOUNDS = dict.fromkeys(FEATURES, 1.0) | {"nrmssd": 3.0, "shannon": 2.0, "sampen": 2.0, "cosen": 3.0}
