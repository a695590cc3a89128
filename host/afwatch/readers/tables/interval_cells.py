"""Cells with several intervals each, as Bluetooth straps send them once a second."""

import re
from typing import Any

import numpy as np
import pandas as pd

from afwatch.errors import InputError
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats

_WRAPPING = "[](){}\"' \t;|,"
_PARTINGS = (r"[\s;|/,]+", r"[\s;|/]+")  # With the second, a comma is a decimal mark.
_INTERVAL = re.compile(r"(1[5-9]\d|[2-9]\d\d|[1-9]\d{3})([.,]\d+)?|\d[.,]\d+")
_NOTHING = ("", "nan", "null", "none", "na", "n/a", "-", "--")


def parting(cells: list[str]) -> str | None:
    """The pattern between intervals, if cells hold several. 1,024 and 812,5 are one each."""
    for pattern in _PARTINGS:
        lists = [re.split(pattern, cell.strip(_WRAPPING)) for cell in cells]
        sound = [_is_list(items) for items in lists if len(items) > 1]
        if sound and np.mean(sound) >= 0.95:
            return pattern
    return None


def _is_list(items: list[str]) -> bool:
    while len(items) > 2 and items[-1] == "0":  # Padding. In 812,0 it is a decimal.
        items = items[:-1] if items[1] != "0" else items[:1]
    return set(items) == {"0"} or all(map(_INTERVAL.fullmatch, items))


def intervals_in(table: Table, chunk: pd.DataFrame, columns: list[int]) -> tuple[Floats, Any]:
    """The values in the order of their beats, and for each its row's position in the chunk."""
    found = [_column(table, chunk, column) for column in columns]
    values, rows = (np.concatenate(part) for part in zip(*found, strict=True))
    order = np.argsort(rows, kind="stable")
    values, rows = values[order], rows[order]
    # An empty place beside an interval is padding. Only an empty row is a missing value.
    filled = np.isfinite(values) & (values != 0)
    first = np.diff(rows, prepend=-1) > 0
    kept = filled | (first & ~np.isin(rows, rows[filled]))
    return values[kept], rows[kept]


def _column(table: Table, chunk: pd.DataFrame, column: int) -> tuple[Floats, Any]:
    cells: Any = chunk[column]
    if not pd.api.types.is_numeric_dtype(cells):
        cells = cells.fillna("").astype(str).reset_index(drop=True)
        pattern = parting(cells[cells != ""].tolist())
        if pattern or cells.str.startswith(("[", "{")).any():
            items = cells.str.strip(_WRAPPING).str.split(pattern or _PARTINGS[0], regex=True)
            items = items.explode().str.strip(_WRAPPING)
            values: Any = pd.to_numeric(items.str.replace(",", "."), errors="coerce")
            wrong = (values.isna() & ~items.str.lower().isin(_NOTHING)).to_numpy()
            if wrong.any():
                line = chunk.index[items.index[wrong.argmax()]]
                raise InputError(f"Line {line} holds no list of intervals. Correct or remove it.")
            return values.to_numpy(dtype=float), items.index.to_numpy()
    return table.numbers(chunk, column), np.arange(len(chunk))
