"""Reads a column of times."""

import re
import warnings
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from afwatch.errors import InputError
from afwatch.readers.channels import plain
from afwatch.readers.common.stamps import unix_date
from afwatch.readers.request import UNITS
from afwatch.readers.tables import cells
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats

_TIME_NAME = re.compile(r"time|stamp|date|elapsed|epoch|\b(t|ts|s|ms|sec\w*|millis\w*|micros\w*)\b")
_UNIT_NAMES = {
    "ms": r"\b(ms|msec|milli\w*)\b",
    "us": r"\b(us|usec|micro\w*)\b",
    "ns": r"\b(ns|nano\w*)\b",
    "s": r"\b(s|secs?|seconds?)\b",
}
_OTHER_POINT = r"(?<=:\d\d),(?=\d)|(?<=:\d\d:\d\d):(?=\d{3}$)"  # Before a part of a second.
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
        self._first_date = ""
        self._day_first: bool | None = None  # Until the dates show it.

    def elapsed(self, chunk: pd.DataFrame) -> Floats:
        """Like ``read``, but numbers too count from the first."""
        if self.is_date:
            return self.read(chunk)
        column: Any = chunk[self.column]
        # A float cannot hold nanoseconds since 1970, so whole numbers are subtracted as such.
        values = column.to_numpy() if column.dtype == np.int64 else self.read(chunk)
        if self._origin is None and np.isfinite(values).any():
            self._origin = values[np.isfinite(values)][0]
        return (values - (self._origin or 0)).astype(np.float64)

    def start(self, unit: float = 1.0) -> datetime | None:
        """The first stamp that ``elapsed`` met, if it is a Unix time or a date beyond doubt."""
        if not self.is_date:
            return unix_date(float(self._origin or 0) * unit)
        if not re.search(r"\d{4}|\d[./-]\d+[./-]\d", re.sub(r":[\d:.]+.*M?", "", self._first_date)):
            return None
        year_first = bool(re.match(r"\d{4}", self._first_date))
        orders = [False, True] if self._day_first is None else [self._day_first]
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            readings: set[Any] = {
                pd.to_datetime(self._first_date, errors="coerce", dayfirst=order and not year_first)
                for order in orders
            }
        date = readings.pop()
        return None if readings or pd.isna(date) else date.to_pydatetime(warn=False)

    def read(self, chunk: pd.DataFrame) -> Floats:
        """Seconds since the first row for dates, and otherwise the numbers as they stand."""
        if not self.is_date:
            return self._table.numbers(chunk, self.column)
        text: Any = chunk[self.column]
        text = text.str.strip("'[] ").str.replace(_OTHER_POINT, ".", regex=True)
        text = text.mask(cells.is_missing(text))
        if text.isna().all():
            return np.full(len(text), np.nan)
        if text.dropna().str.fullmatch(r"\d+(:\d\d){1,2}(\.\d*)?").all():
            seconds = self._times_of_day(text)
        else:
            seconds = self._dates(text)
        wrong = np.isnan(seconds) & text.notna()
        if wrong.any():
            line = wrong.idxmax()
            raise InputError(
                f"Line {line} holds {cells.quoted(text[line])}, not a time like those around it. "
                "Write it as 2024-01-31 12:00:00.000, or in seconds."
            )
        return seconds

    def _times_of_day(self, text: Any) -> Floats:
        short = text.str.count(":") == 1
        seconds = pd.to_timedelta(text.mask(short, "0:" + text), errors="coerce")
        values = seconds.dt.total_seconds().to_numpy()
        known = np.isfinite(values)
        if not known.any():
            return values
        if not isinstance(self._origin, float):
            self._origin = float(values[known][0])
        # Midnight, or the full hour in a spreadsheet's mm:ss.0, starts the count again.
        lap = 3600 if short[known].all() else _DAY
        values = values - self._origin
        values[known] = np.unwrap(np.concatenate([[self._last], values[known]]), period=lap)[1:]
        self._last = values[known][-1]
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
        if not isinstance(self._origin, list):
            line = text.first_valid_index()
            self._origin, self._first_date = [dates[line] for dates in readings], text[line]
        elapsed = [
            (dates - origin).dt.total_seconds().to_numpy()
            for dates, origin in zip(readings, self._origin, strict=True)
        ]
        faults = [(np.isnan(s).sum(), np.abs(np.nan_to_num(s)).max()) for s in elapsed]
        if faults[0] != faults[1]:
            self._day_first = bool(faults[1] < faults[0])
        return elapsed[bool(faults[1] < faults[0])]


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
