"""A table whose columns are arrays of one length."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from afwatch.readers.common.libraries import guarded
from afwatch.readers.tables.table import Table

CHUNK_ROWS = 200_000


@dataclass(frozen=True, eq=False)
class Column:
    """A vector, or one line along the long side of a matrix. The array may still be on disk."""

    name: str
    array: Any
    line: int = 0

    def __len__(self) -> int:
        return max(self.array.shape)

    def __getitem__(self, rows: slice) -> Any:
        along = self.array.shape.index(len(self))
        at = [min(self.line, size - 1) for size in self.array.shape]
        with guarded("array"):
            values = np.asarray(self.array[(*at[:along], rows, *at[along + 1 :])])
            if values.dtype.kind == "M":
                return dates_as_text(values)
            if values.dtype.kind == "m":
                return values / np.timedelta64(1, "s")
            return values.astype(np.float64)


def dates_as_text(dates: Any, zone: str = "") -> Any:
    text = np.datetime_as_string(dates.astype("datetime64[us]")).astype(object) + zone
    return np.where(np.isnat(dates), np.array(None), text)


class ArrayTable(Table):
    def __init__(self, columns: list[Column], rate: float | None) -> None:
        self.names = [column.name for column in columns]
        self.kinds = ["date" if c.array.dtype.kind == "M" else "number" for c in columns]
        self.rate = rate
        self._columns = columns

    def chunks(self) -> Iterator[pd.DataFrame]:
        step = max(CHUNK_ROWS * 16 // max(self.width, 16), 1000)
        for start in range(0, len(self._columns[0]), step):
            chunk = pd.DataFrame({i: c[start : start + step] for i, c in enumerate(self._columns)})
            chunk.index += start + 1
            yield chunk
