"""Decides whether a table holds beats, a waveform, or only a heart rate."""

import numpy as np
import pandas as pd

from afwatch.errors import warn
from afwatch.readers import channels
from afwatch.readers.common.stamps import median_step
from afwatch.readers.request import UNITS, Request
from afwatch.readers.tables import heart_rates, held
from afwatch.readers.tables.beat_columns import Columns, unix_unit
from afwatch.readers.tables.beat_names import interval_columns, is_beat_name, is_rate_name
from afwatch.readers.tables.beat_shapes import PLAUSIBLE, looks_like_beats
from afwatch.readers.tables.clock import Clock, unit_for, unit_in
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats


def holds_beats(table: Table, first: pd.DataFrame, request: Request) -> bool:
    """Raises if it holds only a heart rate."""
    if request.signal in ("ppg", "ecg"):
        return False
    asked = channels.asked(table.names, request)
    names = [table.names[i] for i in asked] or table.names
    waves = channels.named(names, "ppg") + channels.named(names, "ecg")
    if not request.signal and any(not is_rate_name(names[i]) for i in waves):
        return False
    columns = Columns(table, first)
    level = [i for i in columns.level if i in asked or not asked]
    named = [i for i in columns.intervals if i in level]
    if named and (request.signal or not waves or columns.rates):
        return True
    fs = request.fs or table.rate
    seconds = _slow_clock(table, first, columns, request)
    if _rates_are_beats(table, columns, level, seconds, fs):
        return True
    if request.signal or (request.unit and table.width == 1):
        return True
    if waves:
        return False
    if any(map(is_beat_name, table.names)) or (interval_columns(table.names) and not columns.rates):
        return True
    if seconds is not None and any(_fill(columns.values[i], seconds) for i in level):
        return True
    numeric = columns.rising + columns.level
    if len(numeric) != 1 or "date" in table.kinds:
        return False
    values = columns.values[numeric[0]]
    if fs:
        step = float(np.nanmedian(np.diff(values))) / fs if columns.rising else 0
        return PLAUSIBLE[0] <= step <= PLAUSIBLE[1]  # The sample numbers of peaks.
    if table.width > 1 and not columns.rising:
        return False  # The counter beside it may be a clock.
    if not looks_like_beats(values) or held.looks_held(values[values > 0]):
        return False
    warn(f"{request.path}: Read as beats. If these are samples of a waveform, give --fs.")
    return True


def filling(table: Table, first: pd.DataFrame, columns: Columns, request: Request) -> list[int]:
    """The columns that the clock shows to be intervals, whatever they are called."""
    seconds = _slow_clock(table, first, columns, request)
    return [i for i in columns.level if seconds is not None and _fill(columns.values[i], seconds)]


def _slow_clock(
    table: Table, first: pd.DataFrame, columns: Columns, request: Request
) -> Floats | None:
    """The rows' times in seconds, if they are too far apart for a waveform."""
    column = next(iter(columns.clocks + columns.rising), None)
    if column is None:
        return None
    times = Clock(table, column).read(first[:2000])  # type: ignore[arg-type]
    known = times[np.isfinite(times)]
    if len(known) < 2:
        return None
    step = median_step(known)
    unit = "s" if table.kinds[column] == "date" else unix_unit(known[0])
    unit = unit or request.unit or unit_in(table.names[column])
    # 5 may be seconds or milliseconds, but as milliseconds it would have to fill many rows.
    only_rates = bool(columns.rates) and columns.rates == columns.level
    if not unit and (only_rates or not 0.9 <= step < 200 or step * len(first) < 10_000):
        unit = unit_for(step, 0.2, 199)
    elif not unit and columns.rates and 0.9 <= step < 1.1:
        unit = "s"
    return times * UNITS[unit] if unit and step * UNITS[unit] >= 0.2 else None


def _rates_are_beats(
    table: Table, columns: Columns, level: list[int], seconds: Floats | None, fs: float | None
) -> bool:
    """Whether a heart rate comes with the time of each beat. Raises for any other heart rate."""
    rates = [i for i in columns.rates if i in level]
    if not rates and not any(map(is_beat_name, table.names)):
        rates = [i for i in level if heart_rates.could_be_rates(columns.values[i])]
    if not rates:
        return False
    if seconds is not None:
        if heart_rates.come_with_each_beat(columns.values[rates[0]][: len(seconds)], seconds):
            return True
        if any(_fill(columns.values[i], seconds) for i in level):
            return False
        if not (fs and fs >= 20):  # Then the rising numbers count samples.
            raise heart_rates.refusal()
    elif fs and fs <= 5:
        raise heart_rates.refusal()
    elif len(level) == 1 and not fs and not columns.clocks:
        raise heart_rates.refusal(" If these are samples of a waveform, give --fs.")
    elif level == columns.rates and not channels.named(table.names, "ppg") and not fs:
        raise heart_rates.refusal(" If these are samples of a waveform, give --signal ppg.")
    return False


def _fill(values: Floats, seconds: Floats) -> bool:
    """Whether the values are the intervals between these times."""
    values, steps = values[: len(seconds)], np.diff(seconds)
    known = (values[1:] > 0) & np.isfinite(steps)
    if known.sum() < 4 or not (unit := unit_for(float(np.median(values[1:][known])), *PLAUSIBLE)):
        return False
    intervals, steps = values[1:][known] * UNITS[unit], steps[known]
    if np.ptp(steps) < 1e-3:
        return False
    if np.median(np.abs(steps - intervals)) < 0.002:
        return True
    return abs(steps.sum() / intervals.sum() - 1) < 0.05 and looks_like_beats(values)
