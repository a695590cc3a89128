"""Reads a column of times, and lays samples out on the even grid that it shows."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from afwatch.errors import InputError
from afwatch.readers.channels import plain
from afwatch.readers.request import UNITS
from afwatch.readers.slices import Spool
from afwatch.readers.tables.table import Table
from afwatch.recording import MAX_DAYS, Floats

_TIME_NAME = re.compile(r"time|stamp|date|elapsed|epoch|\b(t|ts|s|ms|sec\w*|millis\w*|micros\w*)\b")
_UNIT_NAMES = {
    "ms": r"\b(ms|msec|milli\w*)\b",
    "us": r"\b(us|usec|micro\w*)\b",
    "ns": r"\b(ns|nano\w*)\b",
    "s": r"\b(s|secs?|seconds?)\b",
}
_DAY = 86400


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(plain(name)))


def unit_in(name: str) -> str | None:
    words = plain(name)
    return next((unit for unit, pattern in _UNIT_NAMES.items() if re.search(pattern, words)), None)


def unit_for(step: float, shortest: float, longest: float) -> str | None:
    """The one unit in which ``step`` lies between two durations in seconds."""
    return next((unit for unit, size in UNITS.items() if shortest <= step * size <= longest), None)


class Clock:
    """A table's column of times: numbers in any unit, dates, or times of day."""

    def __init__(self, table: Table, column: int) -> None:
        self.column = column
        self.is_date = table.kinds[column] == "date"
        self._table = table
        self._origin: Any = None
        self._last = 0.0

    def read(self, chunk: pd.DataFrame) -> Floats:
        """Seconds since the first row for dates, and otherwise the numbers as they stand."""
        if not self.is_date:
            return self._table.numbers(chunk, self.column)
        text: Any = chunk[self.column]
        text = text.str.strip("'[] ").str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
        if text.dropna().str.fullmatch(r"\d+(:\d\d){1,2}(\.\d*)?").all():
            seconds = self._times_of_day(text)
        else:
            seconds = self._dates(text)
        wrong = np.isnan(seconds) & text.notna()
        if wrong.any():
            line = wrong.idxmax()
            raise InputError(
                f"Line {line} holds {text[line][:40]!r}, not a time like those around it. "
                "Write it as 2024-01-31 12:00:00.000, or in seconds."
            )
        return seconds

    def _times_of_day(self, text: Any) -> Floats:
        short = text.str.count(":") == 1
        seconds = pd.to_timedelta(text.mask(short, "0:" + text), errors="coerce")
        values = seconds.dt.total_seconds().to_numpy()
        self._origin = values[0] if self._origin is None else self._origin
        # Midnight, or the full hour in a spreadsheet's mm:ss.0, starts the count again.
        lap = 3600 if short.all() else _DAY
        values = np.unwrap(np.concatenate([[self._last], values - self._origin]), period=lap)[1:]
        self._last = values[-1]
        return values

    def _dates(self, text: Any) -> Floats:
        def parse(day_first: bool) -> Any:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                for spelling in ("ISO8601", None, "mixed"):
                    dates: Any = pd.to_datetime(
                        text, errors="coerce", utc=True, dayfirst=day_first, format=spelling
                    )
                    if not (dates.isna() & text.notna()).any():
                        break
            return dates

        # Only differences matter, so 01/02 is settled by which reading keeps the rows together.
        readings = [parse(False), parse(True)]
        if self._origin is None:
            self._origin = [dates.iloc[0] for dates in readings]
        elapsed = [
            (dates - origin).dt.total_seconds().to_numpy()
            for dates, origin in zip(readings, self._origin, strict=True)
        ]
        return min(elapsed, key=lambda s: (np.isnan(s).sum(), np.abs(np.nan_to_num(s)).max()))


def check_order(times: Floats, lines: Any, allow_repeats: bool = False) -> None:
    """``lines[i]`` is the line of ``times[i + 1]``."""
    steps = np.diff(times)
    wrong = np.flatnonzero(~(steps >= 0 if allow_repeats else steps > 0))
    if len(wrong):
        step = steps[wrong[0]]
        fault = "repeats" if step == 0 else "runs backward" if step < 0 else "is missing"
        raise InputError(
            f"Time {fault} at line {lines[wrong[0]]}. Correct the rows there, export the times "
            "with more digits, or remove the column and give --fs."
        )


class Grid:
    """Puts timestamped rows into a spool, with a gap wherever rows were lost."""

    def __init__(self, spool: Spool, first_times: Floats, unit: float) -> None:
        steps = np.diff(first_times)
        typical = float(np.median(steps))
        # Jitter goes both ways, so the shortest steps show how long an innocent one can be.
        self._longest = max(1.5 * typical, 3 * typical - 2 * float(np.quantile(steps, 0.002)))
        self._spool = spool
        self._unit = unit
        self._last: float | None = None
        self._span = 0.0
        self._steps = 0
        self._owed = 0.0  # What rounding the gaps has left over, in samples.

    def add(self, times: Floats, rows: Floats, lines: Any) -> None:
        known = times if self._last is None else np.concatenate([[self._last], times])
        offset = len(times) - len(known) + 1
        check_order(known, lines[offset:])
        self._last = times[-1]
        steps = np.diff(known)
        lost = steps > self._longest
        self._span += steps[~lost].sum()
        self._steps += int((~lost).sum())
        done = 0
        for at in np.flatnonzero(lost):
            self._owed += steps[at] * self._steps / self._span - 1
            if (self._spool.length + self._owed) / self.rate > MAX_DAYS * _DAY:
                raise InputError(
                    f"Time leaps by {steps[at] * self._unit / _DAY:,.0f} days at line "
                    f"{lines[at + offset]}. Split the file there."
                )
            self._spool.append(rows[done : at + offset])
            self._spool.skip(round(self._owed))
            self._owed -= round(self._owed)
            done = at + offset
        self._spool.append(rows[done:])

    @property
    def rate(self) -> float:
        """In Hz. A whole number, if that would move no sample by half a period."""
        rate = self._steps / (self._span * self._unit)
        return float(round(rate)) if abs(round(rate) / rate - 1) * self._steps < 0.5 else rate
