"""Joins intervals into beat times, and holds them against the clock beside them."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afwatch.errors import InputError
from afwatch.readers.tables import held
from afwatch.readers.tables.heart_rates import ticks
from afwatch.recording import Floats, Recording, Stated

_LATE = 2.5  # A phone stamps rows as they arrive, up to a couple of seconds late.
_BLUETOOTH = 1.024  # Straps count in 1/1024 s, which many loggers write down as milliseconds.


def from_intervals(intervals: Floats, doubted: Any = False) -> Recording:
    """Nothing says how long a missing interval was, so it only breaks the chain."""
    known = np.isfinite(intervals) & (intervals > 0)
    times = np.concatenate([[0.0], np.cumsum(np.where(known, intervals, 0.0))])
    times = np.where(np.concatenate([[True], known]), times, np.nan)
    return Recording.from_beats(np.insert(times, np.flatnonzero(known & doubted) + 1, np.nan))


def from_stamped(
    ends: Floats, intervals: Floats, tolerance: float, doubted: Any = False
) -> Recording:
    """Rows are consecutive beats only where the times at which they end say so.

    A ``doubted`` interval takes its time, but does not join its two beats.
    """
    lost = np.diff(ends, prepend=0.0) - intervals
    broken = lost > tolerance
    broken[0] = True
    times = np.cumsum(intervals + np.where(broken, np.maximum(lost, 0), 0))
    gaps = np.full(len(times), np.nan)
    rows = np.column_stack([gaps, np.maximum(times - intervals, 0), gaps, times])
    always = np.ones_like(broken)
    openers = np.maximum(rows[1:, 1], times[:-1])  # Rounding must not put them out of order.
    rows[1:, 1] = openers
    return Recording.from_beats(rows[np.column_stack([broken, broken, always & doubted, always])])


def from_clocked(intervals: Floats, seconds: Floats, doubted: Any) -> tuple[Recording, float]:
    """Also gives the recording's time zero, on the clock of ``seconds``."""
    if held.is_held(intervals, seconds):
        rows, ends, slack = held.release(intervals, seconds)
        intervals, doubted, tolerances = intervals[rows], doubted[rows], [slack]
    else:
        ends, tolerances = _without_bursts(intervals, seconds), []
    pace = _pace(intervals, ends)
    if len(intervals) >= 50 and abs(pace - _BLUETOOTH) < 0.007:
        intervals, pace = intervals / _BLUETOOTH, pace / _BLUETOOTH
    steps = np.diff(ends)
    if not tolerances:
        exact = np.median(np.abs(steps - intervals[1:])) < 0.01
        if not exact and _follows_a_timer(intervals, steps):
            raise held.too_slow()
        ends = _without_strays(intervals, ends) if exact else ends
        tolerances = [0.2] if exact else [_LATE, 1.5, 1.0, 0.5]

    zero = float(ends[0] - intervals[0])
    ends = ends - ends[0] + intervals[0]
    allowed = max(0.05 * ends[-1], _LATE)
    if pace < 1.05 or intervals.sum() < ends[-1] + allowed:
        # Time that is missing must be found in gaps between stretches, not between all the beats.
        for tolerance in tolerances:
            if tolerance != tolerances[0] and np.mean(steps - intervals[1:] > tolerance) > 0.3:
                break
            recording = from_stamped(ends, intervals, tolerance, doubted)
            if recording.duration > ends[-1] - allowed:
                if abs(recording.duration - ends[-1]) < 0.04 * ends[-1]:
                    # Beyond that, late stamps have lengthened the gaps: no fault of the intervals.
                    recording.stated = Stated(seconds=float(ends[-1]))
                return recording, zero
    raise InputError(
        f"Its intervals add up to {intervals.sum():,.0f} s, but its clock shows {ends[-1]:,.0f} s. "
        "Export one interval for each beat, or remove the times if they are wrong."
    )


def _without_bursts(intervals: Floats, seconds: Floats) -> Floats:
    """Where several seconds of beats arrive at once, only the last has its own time."""
    steps = np.diff(seconds)
    last = np.flatnonzero(np.append(steps > 0.15, True))
    if not 1 < len(last) < len(seconds) / 2 or np.median(np.diff(seconds[last])) < 1.9:
        return seconds
    total = np.cumsum(intervals)
    closing = np.repeat(last, np.diff(last, prepend=-1))
    return seconds[closing] - (total[closing] - total)


def _without_strays(intervals: Floats, ends: Floats) -> Floats:
    """Lost beats delay every later stamp. A delay that soon passes was only the phone's."""
    lag = ends - np.cumsum(intervals)
    usual = np.median(sliding_window_view(np.pad(lag, 3, "edge"), 7), axis=1)
    usual = sliding_window_view(np.pad(usual, (0, 30), "edge"), 31).min(axis=1)
    return np.where(np.abs(lag - usual) > 0.05, ends - lag + usual, ends)


def _stretches(values: Floats, length: int) -> Floats:
    length = min(length, len(values))
    return values[: len(values) // length * length].reshape(-1, length)


def _pace(intervals: Floats, ends: Floats) -> float:
    """Seconds of intervals for each second of the clock, in a typical stretch."""
    total, clock = (_stretches(values, 80) for values in (np.cumsum(intervals), ends))
    total = total - total.mean(axis=1, keepdims=True)
    slopes = (total * (clock - clock[:, :1])).sum(axis=1) / ((total**2).sum(axis=1) + 1e-30)
    return 1 / max(float(np.median(slopes)), 1e-9)


def _follows_a_timer(intervals: Floats, steps: Floats) -> bool:
    """A heart near 60 a minute also fills one row a second, but it keeps up with the clock."""
    if not ticks(steps):
        return False
    changes = np.abs(np.diff(intervals))
    if np.median(changes) > 0.06 and np.mean(changes == 0) > 0.06:
        return True  # So uneven a pulse does not repeat itself this often.
    lag = np.cumsum(np.where(steps > 3 * np.median(steps), 0, steps - intervals[1:]))
    return bool(np.median(np.ptp(_stretches(lag, 120), axis=1)) > _LATE)
