"""Tells what a table holds: beats, or samples with or without times and acceleration."""

import itertools
import re
from contextlib import closing

import numpy as np
import pandas as pd

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.request import UNITS, Request
from afwatch.readers.slices import Spool, view
from afwatch.readers.tables import intervals
from afwatch.readers.tables.clock import Clock, Grid, check_order, is_time_name, unit_for, unit_in
from afwatch.readers.tables.table import Table
from afwatch.recording import Recording

_COUNTER = re.compile(r"(unnamed \d+|index|idx|sample( (no|number|index))?|n|i|row|frame|)")


def read_table(table: Table, request: Request) -> Recording:
    with closing(table.chunks()) as chunks:  # type: ignore[type-var]
        first = next(chunks, None)
        if first is None or len(first) < 2:
            raise InputError("It holds a single row. Put each sample on a line of its own.")
        if intervals.holds_beats(table, first, request):
            return intervals.read_beats(table, request)

        counters = [i for i in _numeric(table) if _is_counter(table, first, i)]
        clock = _find_clock(table, first, counters)
        usable = [i for i in _numeric(table) if i not in counters and not _is_time(table, i, clock)]
        _check_named_columns(table, request)
        signal, chosen = channels.pick(table.names, request, usable)
        axes = channels.axes(table.names)
        if not set(axes) <= set(usable):
            warn(
                f"{request.path}: Read without acceleration, as one of its columns is not numbers."
            )
            axes = []
        spool = Spool(len(chosen + axes))
        grid = _start_grid(spool, table, first, clock, request)
        for chunk in itertools.chain([first], chunks):
            rows = np.column_stack([table.numbers(chunk, i) for i in chosen + axes])
            if grid and clock:
                grid.add(clock.read(chunk), rows, chunk.index)
            else:
                spool.append(rows)

    fs = request.rate(grid.rate, "its timestamps") if grid else request.fs or 0.0
    if not grid and table.rate:
        fs = request.rate(table.rate)
    if not grid and table.empty_rows:
        warn(
            f"{request.path}: Skipped {table.empty_rows} empty row(s). Write nan for lost samples."
        )
    everything = spool.samples()
    samples = view(everything, range(len(chosen)))
    recording = Recording(signal or channels.guess_signal(samples, fs), samples, fs)  # type: ignore[arg-type]
    recording.start = table.start
    if axes:
        columns = range(len(chosen), len(chosen) + 3)
        recording.accel = view(
            everything, columns, channels.counts_per_g(view(everything, columns))
        )
        recording.accel_fs = fs
    return recording


def _check_named_columns(table: Table, request: Request) -> None:
    named = [
        i
        for s in ("ppg", "ecg")
        if request.signal in (None, s)
        for i in channels.named(table.names, s)
    ]
    if named and request.channel is None and not set(named) & set(_numeric(table)):
        raise InputError(
            f"Its column {table.names[named[0]]!r} holds no plain numbers. Check the export."
        )


def _numeric(table: Table) -> list[int]:
    return [i for i, kind in enumerate(table.kinds) if kind == "number"]


def _is_counter(table: Table, first: pd.DataFrame, column: int) -> bool:
    return (
        table.width > 1
        and bool(_COUNTER.fullmatch(channels.plain(table.names[column])))
        and bool(np.all(np.diff(table.numbers(first, column)) == 1))
    )


def _is_time(table: Table, column: int, clock: Clock | None) -> bool:
    if clock and clock.column == column:
        return True
    return (
        table.width > 1
        and is_time_name(table.names[column])
        and column not in channels.axes(table.names)
    )


def _find_clock(table: Table, first: pd.DataFrame, counters: list[int]) -> Clock | None:
    """Of several time columns, the one that rises most steadily."""

    def rise(column: int) -> float:
        return float(np.mean(np.diff(Clock(table, column).read(first)) > 0))

    columns = [i for i, kind in enumerate(table.kinds) if kind == "date"]
    if table.width > 1:
        numeric = [i for i in _numeric(table) if i not in counters]
        columns += [i for i in numeric if _is_time(table, i, None)]
        columns = columns or [i for i in numeric[:1] if rise(i) > 0.95]
    return Clock(table, max(columns, key=rise)) if columns else None


def _start_grid(
    spool: Spool, table: Table, first: pd.DataFrame, clock: Clock | None, request: Request
) -> Grid | None:
    if clock is None:
        if request.fs is None and table.rate is None:
            raise InputError(
                "It shows no sample rate. Give it with --fs, or use --signal beats for intervals."
            )
        return None
    times = Clock(table, clock.column).read(first)
    check_order(times, first.index[1:])
    step = float(np.median(np.diff(times)))
    unit = "s" if clock.is_date else request.unit or unit_in(table.names[clock.column])
    unit = unit or unit_for(step, 0.0009, 0.9)
    if unit is None:
        raise InputError(f"Its times step by {step:g}, in no likely unit. Give one with --unit.")
    return Grid(spool, times, UNITS[unit])
