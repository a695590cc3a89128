"""Rows and columns, whichever file they came from."""

from collections.abc import Iterator
from datetime import datetime

import pandas as pd

from afwatch.recording import Floats


class Table:
    """A format that knows its device sets ``names``, ``rate`` and ``start`` before it is read."""

    names: list[str]  # Empty where a column has none.
    kinds: list[str]  # "number", "date", "text" or "empty". Dates come as text.
    rate: float | None = None  # In Hz, where the file states it.
    start: datetime | None = None  # Where the file states it, outside a column of times.
    empty_rows = 0  # Between rows of data; counted by ``chunks``.

    @property
    def width(self) -> int:
        return len(self.names)

    @property
    def has_header(self) -> bool:
        return any(self.names)

    def chunks(self) -> Iterator[pd.DataFrame]:
        """The rows from the first on, indexed by their line numbers. Columns count from 0."""
        raise NotImplementedError

    def numbers(self, chunk: pd.DataFrame, column: int) -> Floats:
        """A column of a chunk, with NaN for what is missing."""
        return chunk[column].to_numpy(dtype=float)
