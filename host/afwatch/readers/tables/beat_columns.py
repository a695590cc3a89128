"""What each column of a table of beats is for."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from afwatch.readers.channels import plain
from afwatch.readers.request import UNITS
from afwatch.readers.tables import heart_rates
from afwatch.readers.tables.beat_names import interval_columns
from afwatch.readers.tables.beat_shapes import rises
from afwatch.readers.tables.clock import is_time_name
from afwatch.readers.tables.interval_cells import intervals_in
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats

_UNIX = (9e8, 4e9)  # From 1998 to 2096.


class Columns:
    """Judged by the first rows."""

    def __init__(self, table: Table, first: pd.DataFrame) -> None:
        names, named = table.names, interval_columns(table.names)
        self.values = {
            i: intervals_in(table, first, [i])[0] if i in named else table.numbers(first, i)
            for i, kind in enumerate(table.kinds)
            if kind == "number" or (i in named and _has_lists(first[i]))
        }
        numeric = [i for i in self.values if table.width == 1 or not self._counts(i, names[i])]
        self.rising = [
            i
            for i in numeric
            if rises(self.values[i])
            or (i not in named and is_time_name(names[i]) and _climbs(self.values[i]))
        ]
        self.level = [i for i in numeric if i not in self.rising]
        self.clocks = [i for i in self.rising if is_time_name(names[i]) or not table.has_header]
        self.clocks += [i for i, kind in enumerate(table.kinds) if kind == "date"]
        self.rates = [i for i in heart_rates.named_rates(table, first) if i in self.level]
        self.intervals = [i for i in named if i in self.level and not self._is_other(i)]

    def _counts(self, column: int, name: str) -> bool:
        values = self.values[column]
        return not is_time_name(name) and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))

    def _is_other(self, column: int) -> bool:
        """Beside a heart rate, RR may be breaths a minute, and an interval that of the logger."""
        values = self.values[column][self.values[column] > 0]
        if not self.rates:
            return False
        if not len(values) or 4 < np.median(values) < 100:
            return True
        rates = self.values[self.rates[0]]
        return bool(np.ptp(values) == 0 and np.ptp(rates[rates > 0]) > 2)


def _has_lists(cells: Any) -> bool:
    cells = cells.dropna().astype(str)
    return bool(cells.str.fullmatch(r"[\d\s.,;|/\[\](){}'\"]*").mean() > 0.5)


def _climbs(values: Floats) -> bool:
    """As a clock does whose stamps repeat."""
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).sum() > 2 and (steps < 0).sum() <= 0.02 * (steps > 0).sum())


def doubted(table: Table, chunk: pd.DataFrame) -> Any:
    """The rows that a Polar sensor flags for movement, no skin contact or a lost link."""
    words = [plain(name) for name in table.names]

    def flag(column: int, *spellings: str) -> Any:
        cells: Any = chunk[column]
        return cells.astype(str).str.strip().str.lower().isin(spellings).to_numpy()

    on, off = ("1", "1.0", "true"), ("0", "0.0", "false")
    found = np.zeros(len(chunk), dtype=bool)
    for i, word in enumerate(words):
        if re.fullmatch(r"blocker( bit)?|offline", word):
            found |= flag(i, *on)
    contact = [i for i, word in enumerate(words) if re.match(r"(skin )?contact\b", word)]
    contact.sort(key=lambda i: "support" in words[i])
    if len(contact) > 1:  # The second says whether the sensor can tell.
        found |= flag(contact[0], *off) & flag(contact[1], *on)
    elif contact and "support" not in words[contact[0]]:
        found |= flag(contact[0], *off)
    return found


def unix_unit(stamp: float) -> str | None:
    return next((u for u, size in UNITS.items() if _UNIX[0] < stamp * size < _UNIX[1]), None)


def moment(table: Table, rows: pd.DataFrame, column: int, later: float) -> datetime | None:
    """Some seconds after the first row's stamp, if that is a Unix time or an ISO date."""
    try:
        if table.kinds[column] == "date":
            text = str(rows[column].iloc[0]).strip("'[] ")
            stamp = datetime.fromisoformat(re.sub(r" (?=[-+]\d\d:?\d\d$)", "", text))
        else:
            number = float(table.numbers(rows[:1], column)[0])  # type: ignore[arg-type]
            if (unit := unix_unit(number)) is None:
                return None
            stamp = datetime.fromtimestamp(number * UNITS[unit], UTC)
        return stamp + timedelta(seconds=round(later, 3))
    except (ValueError, OverflowError):
        return None
