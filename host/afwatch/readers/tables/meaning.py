"""Tells what a table holds: beats, or samples with or without times and acceleration."""

import itertools
import re
from collections.abc import Iterator
from contextlib import closing

import numpy as np
import pandas as pd

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.request import UNITS, Request
from afwatch.readers.slices import Spool, view
from afwatch.readers.tables import choice, intervals, stated
from afwatch.readers.tables.beat_choice import holds_beats
from afwatch.readers.tables.clock import Clock, is_time_name, unit_for, unit_in
from afwatch.readers.tables.grid import CoarseClockError, Grid, typical_step
from afwatch.readers.tables.table import Table
from afwatch.recording import Recording, Samples, Stated

_NOMINAL = 0.05  # How far a sensor's oscillator may be from the rate on its label.
_COUNTER = re.compile(r"(unnamed \d+|index|idx|sample( (no|number|index))?|n|i|row|frame|)")


def read_table(table: Table, request: Request) -> Recording:
    with closing(table.chunks()) as chunks:  # type: ignore[type-var]
        first = next(chunks, None)
        if first is None or len(first) < 2:
            raise InputError("It holds a single row. Put each sample on a line of its own.")
        table.rate = table.rate or stated.rate(table, first)
        if holds_beats(table, first, request):
            return intervals.read_beats(table, request)
        return _read_waveform(table, first, chunks, request)


def _read_waveform(
    table: Table, first: pd.DataFrame, later: Iterator[pd.DataFrame], request: Request
) -> Recording:
    counters = [i for i in _numeric(table) if _is_counter(table, first, i, request)]
    clock = _find_clock(table, first, counters)
    usable = [i for i in _numeric(table) if i not in counters and not _is_time(table, i, clock)]
    _check_named_columns(table, request)
    colours = choice.colours(table, request, usable)
    signal, chosen = ("ppg", colours) if colours else choice.pick(table, first, request, usable)
    axes = channels.axes(table.names)
    if not set(axes) <= set(usable):
        warn(f"{request.path}: Read without acceleration, as one of its columns is not numbers.")
        axes = []
    if clock is None and request.fs is None and table.rate is None:
        raise InputError(
            "It shows no sample rate. Give it with --fs, or use --signal beats for intervals."
        )
    unit = _find_unit(table, first, clock, request) if clock else 1.0
    heart_rates = stated.HeartRates(table, [i for i in usable if i not in chosen])
    spool, stamps = Spool(len(chosen + axes)), Spool(2)
    for chunk in itertools.chain([first], later):
        spool.append(np.column_stack([table.numbers(chunk, i) for i in chosen + axes]))
        heart_rates.add(chunk)
        if clock:
            stamps.append(np.column_stack([clock.elapsed(chunk) * unit, chunk.index]))

    everything, fs = _lay_out(spool.samples(), stamps.samples() if clock else None, table, request)
    columns = [choice.clearest_pulse(everything, len(colours), fs)] if colours else None
    samples = view(everything, columns or range(len(chosen)))
    recording = Recording(signal or channels.guess_signal(samples, fs), samples, fs)  # type: ignore[arg-type]
    recording.start = (clock.start(unit) if clock else None) or table.start
    recording.stated = Stated(heart_rate=heart_rates.typical())
    if axes:
        columns = range(len(chosen), len(chosen) + 3)
        recording.accel = view(
            everything, columns, channels.counts_per_g(view(everything, columns))
        )
        recording.accel_fs = fs
    return recording


def _lay_out(
    rows: Samples, stamps: Samples | None, table: Table, request: Request
) -> tuple[Samples, float]:
    """The samples, evenly spaced, and their rate."""
    given = request.rate(table.rate) if table.rate and stamps is None else request.fs or table.rate
    try:
        grid = None if stamps is None else Grid(stamps)
    except CoarseClockError:
        if not given:
            raise
        grid = None
    if grid is None:
        if table.empty_rows:
            warn(
                f"{request.path}: Skipped {table.empty_rows} empty row(s). "
                "Write nan for lost samples."
            )
        return rows, given or 0.0
    if table.rate and abs(table.rate / grid.rate - 1) > _NOMINAL:
        raise InputError(
            f"It states a rate of {table.rate:g} Hz, but its timestamps show {grid.rate:.5g} Hz. "
            "Correct or remove whichever is wrong."
        )
    return grid.lay_out(rows), request.rate(grid.rate, "its timestamps")


def _check_named_columns(table: Table, request: Request) -> None:
    named = [
        i
        for s in ("ppg", "ecg")
        if request.signal in (None, s)
        for i in channels.named(table.names, s)
    ]
    if named and request.channel is None and not set(named) & set(_numeric(table)):
        raise InputError(
            f"Its column {named[0]}, named as the signal, holds no plain numbers. Check the export."
        )


def _numeric(table: Table) -> list[int]:
    return [i for i, kind in enumerate(table.kinds) if kind == "number"]


def _is_counter(table: Table, first: pd.DataFrame, column: int, request: Request) -> bool:
    name = table.names[column]
    # Times without a unit that count 0, 1, 2 are sample numbers, if the rate is known otherwise.
    rate = None if request.unit or unit_in(name) else request.fs or table.rate
    numbered = rate and is_time_name(name) and table.numbers(first, column)[0] in (0, 1)
    return (
        table.width > 1
        and bool(_COUNTER.fullmatch(channels.plain(name)) or numbered)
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
        times = Clock(table, column).elapsed(first)
        return float(np.sum(np.diff(times[np.isfinite(times)]) > 0) / (len(times) - 1))

    def is_unnamed_clock(column: int) -> bool:
        times = table.numbers(first, column)
        steps = np.diff(times[np.isfinite(times)])
        repeats = not table.has_header and np.sum(steps > 0) > 10 + 50 * np.sum(steps < 0)
        return rise(column) > 0.95 or bool(repeats)

    columns = [i for i, kind in enumerate(table.kinds) if kind == "date"]
    if table.width > 1:
        numeric = [i for i in _numeric(table) if i not in counters]
        columns += [i for i in numeric if _is_time(table, i, None)]
        columns = columns or [i for i in numeric[:1] if is_unnamed_clock(i)]
    return Clock(table, max(columns, key=rise)) if columns else None


def _find_unit(table: Table, first: pd.DataFrame, clock: Clock, request: Request) -> float:
    """The clock's unit, in seconds."""
    if clock.is_date:
        return 1.0
    step = typical_step(Clock(table, clock.column).elapsed(first))
    unit = request.unit or unit_in(table.names[clock.column]) or unit_for(step, 0.00045, 0.45)
    if unit is None and step:
        raise InputError(f"Its times step by {step:g}, in no likely unit. Give one with --unit.")
    return UNITS[unit or "s"]
