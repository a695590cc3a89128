"""A Parquet file as a table, read a batch of rows at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from afwatch.errors import InputError
from afwatch.readers.common.libraries import check_size, guarded, optional
from afwatch.readers.source import allowance
from afwatch.readers.tables import cells
from afwatch.readers.tables.arrays import CHUNK_ROWS, dates_as_text
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats

MAX_COLUMNS = 256
_SMALL = 2**28


class ParquetTable(Table):
    def __init__(self, path: Path) -> None:
        self._parquet = optional("pyarrow.parquet", "parquet")
        self._types = optional("pyarrow.types", "parquet")
        self._path = path
        with guarded("Parquet"), self._parquet.ParquetFile(path) as file:
            self._check(file.metadata)
            fields = list(file.schema_arrow)
            first = next(file.iter_batches(1000), None)
            if first is None:
                raise InputError("It is empty. Check that the export finished.")
            self.names = [self._name(field) for field in fields]
            self.kinds = [self._kind(column) for column in first.columns]
        if "number" not in self.kinds and any(self._types.is_nested(f.type) for f in fields):
            raise self._nested()

    def chunks(self) -> Iterator[pd.DataFrame]:
        size, done = CHUNK_ROWS * 16 // max(self.width, 16), 0
        with self._parquet.ParquetFile(self._path) as file:
            batches = file.iter_batches(size, use_threads=False)
            while True:
                with guarded("Parquet"):
                    if (batch := next(batches, None)) is None:
                        return
                    chunk = pd.DataFrame(dict(enumerate(map(self._values, batch.columns))))
                chunk.index += done + 1
                done += len(chunk)
                yield chunk

    def numbers(self, chunk: pd.DataFrame, column: int) -> Floats:
        return cells.to_numbers(chunk[column], "")

    def _check(self, footer: Any) -> None:
        if footer.num_columns > MAX_COLUMNS:
            raise InputError(
                f"It has over {MAX_COLUMNS} columns, so its rows may be separate segments. "
                "Save each recording on its own, with a row for each sample."
            )
        groups = [footer.row_group(i) for i in range(footer.num_row_groups)]
        size = max(8 * sum(g.num_rows for g in groups), sum(g.total_byte_size for g in groups))
        limit = allowance(self._path.stat().st_size, least=_SMALL)
        check_size(size, limit, "what Parquet of its size unpacks to")

    def _name(self, field: Any) -> str:
        name = field.name
        if name.startswith("__index_level_"):  # As pandas saves an index without a name.
            name = "index" if self._types.is_integer(field.type) else "time"
        if name.isdecimal():  # And columns without names.
            return ""
        return f"{name} (s)" if self._types.is_duration(field.type) else name

    def _kind(self, column: Any) -> str:
        if self._types.is_nested(column.type):
            if self._types.is_struct(column.type) or len(column.flatten()) < 10 * len(column):
                return "text"
            raise self._nested()
        if self._types.is_timestamp(column.type) or self._types.is_time(column.type):
            return "date"
        values = self._values(column)
        if values.dtype.kind == "f":
            return "number"
        return cells.kind_of(list(values.fillna("")))

    def _values(self, column: Any) -> Any:
        types, kind = self._types, column.type
        if types.is_timestamp(kind):
            dates = column.to_numpy(zero_copy_only=False)
            return pd.Series(dates_as_text(dates, "Z" if kind.tz else ""))
        if types.is_duration(kind):
            return column.to_pandas().dt.total_seconds()
        if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
            return column.to_pandas().astype(float)
        if types.is_nested(kind) or types.is_binary(kind):
            return pd.Series([None] * len(column), dtype=object)
        return column.cast("string").to_pandas()

    @staticmethod
    def _nested() -> InputError:
        return InputError(
            "Its cells hold lists of values. Save each recording on its own, with a row for each "
            "sample, as pandas' explode gives."
        )
