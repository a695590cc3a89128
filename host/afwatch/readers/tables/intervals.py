"""Beats from a table: a list of intervals, with or without timestamps, or a list of beat times."""

from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.common.stamps import median_step
from afwatch.readers.request import UNITS, Request
from afwatch.readers.tables import held
from afwatch.readers.tables.beat_choice import filling
from afwatch.readers.tables.beat_columns import Columns, doubted, moment, unix_unit
from afwatch.readers.tables.beat_names import are_numbered, interval_columns, is_beat_name
from afwatch.readers.tables.beat_shapes import PLAUSIBLE
from afwatch.readers.tables.chains import from_clocked, from_intervals
from afwatch.readers.tables.clock import Clock, check_order, is_time_name, unit_for, unit_in
from afwatch.readers.tables.interval_cells import intervals_in
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats, Recording

MAX_VALUES = 20_000_000  # Over a hundred days of beats.


def read_beats(table: Table, request: Request) -> Recording:
    with closing(table.chunks()) as chunks:  # type: ignore[type-var]
        first = next(chunks)
    columns = Columns(table, first)
    chosen = _choose(table, first, columns, request)
    name = table.names[chosen[0]]
    if chosen[0] in columns.level and (interval_columns([name]) or not is_time_name(name)):
        recording = _read_intervals(table, first, chosen, columns, request)
    else:
        recording = _read_times(table, chosen[0], request)
    recording.start = recording.start or table.start
    if columns.rates and columns.rates[0] not in chosen:
        rates = columns.values[columns.rates[0]]
        if len(first) >= len(recording.samples) / 4:  # Else these first rows are not typical.
            typical = float(np.median(rates[rates > 0]))
            recording.stated = replace(recording.stated, heart_rate=typical)
    return recording


def start_of(times: Floats) -> float:
    """Where a recording of these beat times starts: at zero, unless they count from long before."""
    return 0.0 if not len(times) or 0 <= times[0] < 60 else float(np.floor(times[0]))


def _choose(table: Table, first: pd.DataFrame, columns: Columns, request: Request) -> list[int]:
    others = [i for i in columns.level if i not in columns.rates]
    if columns.clocks and table.has_header:
        others = []
    elif columns.rising and table.has_header:
        peaks = [i for i in columns.rising if is_beat_name(table.names[i])]
        others = peaks[:1] or others
    chosen = (
        channels.asked(table.names, request)
        or columns.intervals
        or others
        or filling(table, first, columns, request)[:1]
        or columns.clocks[:1]
        or columns.rising[-1:]
    )
    if len(chosen) != 1 and not are_numbered([table.names[i] for i in chosen]):
        raise InputError(
            "It is not clear which column holds the intervals or the beat times. "
            f"Choose one with --channel from: {channels.listed(table.names)}."
        )
    return chosen


def _read_intervals(
    table: Table, first: pd.DataFrame, chosen: list[int], columns: Columns, request: Request
) -> Recording:
    clock = Clock(table, columns.clocks[0]) if columns.clocks else None
    values, stamps, flagged, lines = _gather(table, chosen, clock)
    if (values < 0).any():
        line = lines[np.argmax(values < 0)]
        raise InputError(f"Line {line} holds a negative interval. Correct or remove it.")
    name, fs = table.names[chosen[0]], request.fs or table.rate
    if fs and "sample" in name.lower():
        intervals = values / fs
    else:
        intervals = values * _unit(values, name, request) / (1.024 if "1024" in name else 1)
    known = np.isfinite(intervals) & (intervals > 0)
    if known.sum() < 4:
        return from_intervals(intervals, flagged)
    repeated, sparse = held.looks_held(values[known]), known.mean() < 0.5
    if clock:
        seconds = _seconds(table, clock, stamps[known], intervals[known], lines[known])
    else:
        seconds = stamps[known] / fs if fs and (repeated or sparse) else None
    if seconds is None:
        if repeated:
            raise InputError(
                "Each interval is repeated until the next beat, and no clock shows for how long. "
                "Keep one row for each beat, or give the rows a second with --fs and no times."
            )
        kept = known if sparse else slice(None)
        return from_intervals(intervals[kept], flagged[kept])
    recording, zero = from_clocked(intervals[known], seconds, flagged[known])
    if clock:
        unit = "s" if clock.is_date else unix_unit(stamps[known][0]) or "s"
        origin = Clock(table, clock.column).read(first[:1])[0]  # type: ignore[arg-type]
        later = (stamps[known][0] - origin) * UNITS[unit] + zero
        recording.start = moment(table, first, clock.column, later)
    return recording


def _gather(table: Table, chosen: list[int], clock: Clock | None) -> list[Any]:
    """Values, stamps (row numbers if there is no clock), flags and line numbers."""
    found, rows_before, count = [], 0, 0
    for chunk in table.chunks():
        values, rows = intervals_in(table, chunk, chosen)
        if clock or np.mean(values > 0) < 0.1:  # Not to keep every row of a waveform.
            filled = np.isfinite(values) & (values != 0)
            kept = filled if clock else filled | np.roll(filled, 1) | np.roll(filled, 2)
            values, rows = values[kept], rows[kept]
        stamps = clock.read(chunk)[rows] if clock else rows_before + rows.astype(float)
        found.append((values, stamps, doubted(table, chunk)[rows], chunk.index.to_numpy()[rows]))
        rows_before, count = rows_before + len(chunk), count + len(values)
        _check_count(count)
    return [np.concatenate(part) for part in zip(*found, strict=True)]


def _seconds(
    table: Table, clock: Clock, stamps: Floats, intervals: Floats, lines: Any
) -> Floats | None:
    """Since the first stamp. None if the clock is too coarse to show a lost beat."""
    known = np.isfinite(stamps)
    if known.sum() < 4:
        return None
    stamps = np.interp(np.arange(len(stamps)), np.flatnonzero(known), stamps[known])
    at = held.changes(intervals)
    marks = stamps[at] if len(at) > 20 or held.looks_held(intervals) else stamps
    step = median_step(marks, 20)
    unit = "s" if clock.is_date else unix_unit(stamps[0]) or unit_in(table.names[clock.column])
    unit = unit or unit_for(step, 0.1, 30)
    if unit is None:
        check_order(stamps, lines[1:], allow_repeats=True)
        return None
    seconds = (stamps - stamps[0]) * UNITS[unit]
    latest = np.maximum.accumulate(seconds)
    seconds = np.where(latest - seconds < 1, latest, seconds)  # A phone's clock may step back.
    check_order(seconds, lines[1:], allow_repeats=True)
    steps = np.diff(seconds)
    coarse = np.mean(steps > 0) < 0.1 and (not steps.any() or np.median(steps[steps > 0]) > 30)
    return None if coarse else seconds


def _read_times(table: Table, column: int, request: Request) -> Recording:
    found, count = [], 0
    words = [channels.plain(name) for name in table.names]
    for chunk in table.chunks():
        if "beat type" in words:  # Rows without one only mark where a stretch begins or ends.
            chunk = chunk[chunk[words.index("beat type")].notna()]
        found.append(chunk[[column]])
        _check_count(count := count + len(chunk))
    rows: Any = pd.concat(found)
    clock, fs = Clock(table, column), request.fs or table.rate
    times = clock.read(rows)
    known = np.isfinite(times)
    check_order(times[known], rows.index[known][1:], allow_repeats=True)
    if fs and not clock.is_date and not is_time_name(words[column]):
        times = times / fs  # Sample numbers.
    elif not clock.is_date:
        times = times * _unit(np.diff(times), table.names[column], request, indices=True)
    steps = np.diff(times[known])
    named = table.width == 1 or any(map(is_beat_name, table.names))
    if len(steps) > 3 and (
        np.median(steps) < 0.1 or (not named and np.allclose(steps, np.rint(steps), atol=1e-4))
    ):
        raise InputError(
            "Its times follow a timer, and finding AF needs beat-to-beat intervals. "
            "If a column holds those, choose it with --channel."
        )
    zero = start_of(times[known])
    recording = Recording.from_beats(times - zero)
    recording.start = moment(table, rows, column, zero - times[0])
    return recording


def _check_count(count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(f"It is over the limit of {MAX_VALUES:,} rows for beats. Split it.")


def _unit(values: Floats, name: str, request: Request, indices: bool = False) -> float:
    values = values[values > 0]
    if not len(values):
        raise InputError("It holds no interval between beats. Check that it is the right file.")
    typical = float(np.median(values))
    unit = request.unit or unit_in(name) or unit_for(typical, *PLAUSIBLE)
    if "1024" in name and not request.unit:
        unit = "ms"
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
