"""A table of text that a format has already split into cells."""

import itertools
from collections.abc import Callable, Iterator

import pandas as pd

from afwatch.errors import InputError
from afwatch.readers.tables import cells
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats

_CHUNK_ROWS = 50_000


class SplitRows(Table):
    def __init__(
        self, names: list[str], rows: Callable[[], Iterator[list[str]]], first_line: int
    ) -> None:
        self.names, self._rows, self._first_line = names, rows, first_line
        sample = [row for _, row in itertools.islice(self._filled(), 2000)]
        if not sample:
            raise InputError("It holds a header and no rows. Check that the sensor was recording.")
        columns = [list(column) for column in zip(*sample, strict=True)]
        self.kinds = [cells.kind_of(column) for column in columns]
        self._styles = [cells.find_style(column, ";") for column in columns]

    def chunks(self) -> Iterator[pd.DataFrame]:
        rows = self._filled()
        while batch := dict(itertools.islice(rows, _CHUNK_ROWS)):
            chunk = pd.DataFrame(list(batch.values()), index=pd.Index(list(batch)), dtype=str)
            yield chunk.mask(chunk == "")

    def numbers(self, chunk: pd.DataFrame, column: int) -> Floats:
        return cells.to_numbers(chunk[column], self._styles[column])

    def _filled(self) -> Iterator[tuple[int, list[str]]]:
        """Without blank lines, nor the header that a logger repeats when it starts again."""
        numbered = enumerate(self._rows(), self._first_line)
        return ((line, row) for line, row in numbered if any(row) and row != self.names)
