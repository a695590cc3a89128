"""Hands a logger's rows to the reader of tables, which knows what to make of their stamps."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from afwatch.readers.logs.rows import Blocks, peek
from afwatch.readers.request import Request
from afwatch.readers.tables.meaning import read_table
from afwatch.readers.tables.table import Table
from afwatch.recording import Recording


class BlockTable(Table):
    def __init__(self, names: list[str], found: Callable[[], Blocks]) -> None:
        self.names, self.kinds, self._found = names, ["number"] * len(names), found

    def chunks(self) -> Iterator[pd.DataFrame]:
        for block in self._found():
            yield pd.DataFrame(block[:, 1:], index=block[:, 0].astype(int))


def since(found: Blocks, origin: float, unit: float) -> Blocks:
    """The same rows, with their stamps in seconds since ``origin``."""
    for block in found:
        yield np.column_stack([block[:, 0], (block[:, 1] - origin) * unit, block[:, 2:]])


def read_stamped(
    request: Request, signal: str | None, found: Callable[[], Blocks], unit: float
) -> tuple[Recording, float]:
    """Reads rows of line, stamp and samples. Also gives the first stamp."""
    first, rest = peek(found())
    origin, width = float(first[0, 1]), first.shape[1] - 2
    passes = itertools.chain([rest], iter(found, None))  # The first pass has begun already.
    table = BlockTable(
        ["time (s)"] + [signal or "value"] * width, lambda: since(next(passes), origin, unit)
    )
    asked = replace(request, signal=signal, channel=list(range(1, width + 1)), unit=None)
    return read_table(table, asked), origin
