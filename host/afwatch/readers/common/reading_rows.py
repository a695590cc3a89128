"""CSV with a whole reading in each row, and all its samples in one cell.

The ``csv`` module caps the length of a cell for the whole process, and splits a bare ``[1, 2]``.
"""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from afwatch.errors import InputError
from afwatch.readers.common.libraries import check_size
from afwatch.readers.source import Source
from afwatch.recording import Floats

MAX_BYTES = 4 * 2**30
MAX_ROW = 4 * 2**20  # Characters. A reading of 30 s takes under 100,000.


def columns(source: Source) -> list[str]:
    """The first row's names, in lower case."""
    return [name.strip('" ').lower() for name in re.split("[,;\t]", _first_line(source))]


def rows(source: Source) -> Iterator[dict[str, str]]:
    """The cells of each row, by the names of their columns."""
    check_size(source.size, MAX_BYTES, "readings", "GiB")
    names, mark = columns(source), max(",;\t", key=_first_line(source).count)
    cell = re.compile(rf'(?:^|{mark})((?:"[^"]*")+|\[[^]]*]?|[^{mark}]*)')
    with source.open_text() as file:
        _next_row(file)
        while row := _next_row(file):
            cells = [text.strip('" ') for text in cell.findall(row.rstrip("\n"))]
            if any(cells):
                yield dict(zip(names, cells, strict=False))


def samples(cell: str) -> Floats:
    """Numbers between commas or spaces, perhaps in brackets. An empty place is a lost sample."""
    if cell.startswith("[") != cell.endswith("]"):
        raise InputError("Its samples are cut short, as a spreadsheet does. Use the original file.")
    cell = cell.strip("[], \n")
    items = cell.split("," if "," in cell else None)
    try:
        return np.array([item.strip() or "nan" for item in items], dtype=float)
    except ValueError:
        raise InputError("Its samples are not all numbers. Export it again.") from None


def _first_line(source: Source) -> str:
    return re.split("[\r\n]", source.text[:2000])[0]


def _next_row(file: IO[str]) -> str:
    lines, length, quotes = [], 0, 0
    while line := file.readline(MAX_ROW + 1):
        lines.append(line)
        length, quotes = length + len(line), quotes + line.count('"')
        if length > MAX_ROW:
            raise InputError(f"A row is over the limit of {MAX_ROW >> 20} MiB. Export it again.")
        if quotes % 2 == 0:
            break
    return "".join(lines)
