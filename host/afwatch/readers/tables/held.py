"""Intervals that a logger repeats on every row until the next beat."""

from typing import Any

import numpy as np

from afwatch.errors import InputError
from afwatch.readers.common.stamps import median_step
from afwatch.recording import Floats

_SLOWEST_STEP = 0.26  # Any slower, and a short interval can fall between two rows.
_MOST_EQUAL = 4  # A value that stays for more beats than this may be stale.


def changes(values: Floats) -> Any:
    return np.flatnonzero(np.diff(values, prepend=np.nan) != 0)


def is_held(intervals: Floats, seconds: Floats) -> bool:
    if np.mean(np.diff(intervals) == 0) < 0.3:
        return False
    return median_step(seconds) < 0.7 * float(np.median(intervals))


def looks_held(values: Floats) -> bool:
    """Without a clock: each value stays for a number of rows that is in step with its size."""
    at = changes(values)
    runs = np.diff(at)
    if len(runs) < 8 or np.mean(runs > 1) < 0.85:
        return False
    shares = (runs / values[at[:-1]], runs / values[at[1:]])
    return any(np.mean(np.abs(share / np.median(share) - 1) < 0.3) > 0.6 for share in shares)


def too_slow() -> InputError:
    return InputError(
        "Its rows follow a timer and not the beats, so intervals are lost or repeated. "
        "Finding AF needs every beat-to-beat interval: export one for each beat."
    )


def release(intervals: Floats, seconds: Floats) -> tuple[Any, Floats, float]:
    """The row and the end of each beat's interval, and how far off those ends may be."""
    step, at = median_step(seconds), changes(intervals)
    if step > _SLOWEST_STEP or len(at) < 4:
        raise too_slow()
    values, stays = intervals[at], np.diff(seconds[at])
    # A value shows either once its interval is over, or while it lasts.
    after = np.mean(np.abs(stays - values[1:]).clip(max=0.3)) <= np.mean(
        np.abs(stays - values[:-1]).clip(max=0.3)
    )
    ends = seconds[at] + (0 if after else values)
    slack = 1.5 * step + 0.05
    spare = np.diff(ends) - values[1:]
    # Equal intervals in a row look like one that stays for longer.
    equal = np.rint(spare / values[:-1]).clip(0, _MOST_EQUAL)
    equal[spare <= 1.05 * step] = 0
    fits = np.abs(spare - equal * values[:-1]) <= slack
    if np.mean(fits) < 0.7:
        raise too_slow()
    counts = np.append(np.where(fits & (equal < _MOST_EQUAL), equal, 0), 0).astype(int) + 1
    nth = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(at, counts), np.repeat(ends, counts) + nth * np.repeat(values, counts), slack
