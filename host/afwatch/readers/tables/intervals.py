"""Beats from a table: a list of intervals, with or without timestamps, or a list of beat times."""

import re

import numpy as np
import pandas as pd

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.request import UNITS, Request
from afwatch.readers.tables.clock import Clock, check_order, is_time_name, unit_for, unit_in
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats, Recording

_INTERVAL_NAME = re.compile(r"\b(rri?|r r|ibi|nni?|ppi|intervals?|duration)\b")
_BEAT_NAME = re.compile(r"\b(beats?|r ?peaks?|peaks?|qrs)\b")
_PLAUSIBLE = (0.2, 3.0)  # A typical interval, in seconds.


def holds_beats(table: Table, first: pd.DataFrame, request: Request) -> bool:
    if request.signal:
        return request.signal == "beats"
    names = [table.names[i] for i in channels.asked(table.names, request)] or table.names
    if channels.named(names, "ppg") or channels.named(names, "ecg"):
        return False
    if names_beats(table) or (request.unit and table.width == 1):
        return True
    numeric = [i for i, kind in enumerate(table.kinds) if kind == "number"]
    if request.fs or table.rate or len(numeric) != 1 or "date" in table.kinds:
        return False
    if not looks_like_beats(table.numbers(first, numeric[0])):
        return False
    warn(f"{request.path}: Read as beats. If these are samples of a waveform, give --fs.")
    return True


def names_beats(table: Table) -> bool:
    words = [channels.plain(name) for name in table.names]
    return any(_INTERVAL_NAME.search(word) or _BEAT_NAME.search(word) for word in words)


def looks_like_beats(values: Floats) -> bool:
    """Whether a bare column is intervals or beat times. A sampled waveform is smoother."""
    values = values[np.isfinite(values)]
    if len(values) < 4 or np.mean(values > 0) < 0.98:
        return False
    steps = np.diff(values)
    if _rises(values):
        return unit_for(float(np.median(steps)), 0.2, 0.99) is not None or bool(np.ptp(steps))
    rough = np.std(np.diff(steps)) >= 0.9 * np.std(steps)
    return bool(rough) and unit_for(float(np.median(values)), *_PLAUSIBLE) in ("s", "ms")


def _rises(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return len(values) > 3 and bool(np.mean(np.diff(values) > 0) > 0.95)


def read_beats(table: Table, request: Request) -> Recording:
    rows = pd.concat(table.chunks())
    words = [channels.plain(name) for name in table.names]
    numeric = [i for i, kind in enumerate(table.kinds) if kind == "number"]
    rising = [i for i in numeric if _rises(table.numbers(rows, i))]
    clocks = [i for i in rising if is_time_name(words[i]) or not table.has_header]
    clocks += [i for i, kind in enumerate(table.kinds) if kind == "date"]
    level = [i for i in numeric if i not in rising]
    chosen = (
        channels.asked(table.names, request)
        or [i for i in level if _INTERVAL_NAME.search(words[i])]
        or ([] if clocks and table.has_header else level)
        or clocks[:1]
        or rising[-1:]
    )
    if len(chosen) != 1:
        raise InputError(
            "It is not clear which column holds the intervals or the beat times. "
            f"Choose one with --channel from: {channels.listed(table.names)}."
        )
    (column,) = chosen
    if column in level and (
        _INTERVAL_NAME.search(words[column]) or not is_time_name(words[column])
    ):
        values = table.numbers(rows, column)
        if (values < 0).any():
            line = rows.index[np.argmax(values < 0)]
            raise InputError(f"Line {line} holds a negative interval. Correct or remove it.")
        intervals = values * _unit(values, table.names[column], request)
        stamps = Clock(table, clocks[0]).read(rows) if clocks else None
        return _from_intervals(intervals, stamps, rows.index)
    if "beat type" in words:  # Rows without one only mark where a stretch begins or ends.
        rows = rows[rows[words.index("beat type")].notna()]
    clock = Clock(table, column)
    times = clock.read(rows)  # type: ignore[arg-type]
    known = np.isfinite(times)
    check_order(times[known], rows.index[known][1:], allow_repeats=True)
    if request.fs and not clock.is_date and not is_time_name(words[column]):
        times = times / request.fs  # Sample numbers.
    elif not clock.is_date:
        times = times * _unit(np.diff(times), table.names[column], request, indices=True)
    return Recording.from_beats(times - start_of(times[known]))


def start_of(times: Floats) -> float:
    """Where a recording of these beat times starts: at zero, unless they count from long before."""
    return 0.0 if not len(times) or 0 <= times[0] < 60 else float(np.floor(times[0]))


def _unit(values: Floats, name: str, request: Request, indices: bool = False) -> float:
    values = values[values > 0]
    if not len(values):
        raise InputError("It holds no interval between beats. Check that it is the right file.")
    typical = float(np.median(values))
    unit = request.unit or unit_in(name) or unit_for(typical, *_PLAUSIBLE)
    if indices and unit != "s" and not (request.unit or is_time_name(name)):
        raise InputError(
            "Its beats may be in milliseconds or in sample numbers. Give --unit ms, or --fs."
        )
    if unit is None or not 0.1 <= typical * UNITS[unit] <= 10:
        raise InputError(
            f"Its typical interval, {typical:g} {unit or 'in an unknown unit'}, is no heartbeat. "
            "Give the unit with --unit s or --unit ms, or choose the column with --channel."
        )
    return UNITS[unit]


def _from_intervals(intervals: Floats, stamps: Floats | None, lines: pd.Index) -> Recording:
    known = np.isfinite(intervals) & (intervals > 0)
    if stamps is None or known.sum() < 4:
        # Nothing says how long a missing interval was, so it only breaks the chain.
        times = np.concatenate([[0.0], np.cumsum(np.where(known, intervals, 0.0))])
        return Recording.from_beats(np.where(np.concatenate([[True], known]), times, np.nan))
    intervals, stamps = intervals[known], stamps[known]
    check_order(stamps, lines[known][1:], allow_repeats=True)
    unit = unit_for(float(np.median(np.diff(stamps))), 0.1, 30)
    if unit is None:
        return _from_intervals(intervals, None, lines)  # Too coarse to show a lost beat.
    ends = (stamps - stamps[0]) * UNITS[unit] + intervals[0]
    excess = np.abs(np.diff(ends) - intervals[1:])
    # A phone stamps rows as they arrive, up to a couple of seconds late.
    return from_stamped(ends, intervals, 0.1 if np.median(excess) < 0.01 else 2.5)


def from_stamped(ends: Floats, intervals: Floats, tolerance: float) -> Recording:
    """Rows are consecutive beats only where the times at which they end say so."""
    lost = np.diff(ends, prepend=0.0) - intervals
    broken = lost > tolerance
    broken[0] = True
    times = np.cumsum(intervals + np.where(broken, np.maximum(lost, 0), 0))
    at = np.flatnonzero(broken)
    openers = np.column_stack([np.full(len(at), np.nan), np.maximum(times[at] - intervals[at], 0)])
    return Recording.from_beats(np.insert(times, np.repeat(at, 2), openers.ravel()))
