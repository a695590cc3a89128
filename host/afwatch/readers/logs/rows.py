"""Rows of numbers from a logger, whose layout is known and whose last line may be cut."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

import numpy as np

from afwatch.errors import InputError
from afwatch.readers.common.libraries import check_size
from afwatch.readers.source import Source
from afwatch.recording import Floats

MAX_BYTES = 16 * 2**30
_LONGEST_LINE = 2**16
_BLOCK_ROWS = 100_000

Blocks = Iterator[Floats]  # In each, the first column is the number of the line.


def lines(source: Source) -> Iterator[tuple[int, str]]:
    """Each line with its number. One with no end may stop in mid-number, so it is left out."""
    check_size(source.size, MAX_BYTES, "a log", "GiB")
    with source.open_text() as file:
        for count, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
            if line.endswith("\n"):
                yield count, line[:-1]
            elif len(line) == _LONGEST_LINE and line.strip("\0"):
                raise InputError(f"Line {count} is over {_LONGEST_LINE >> 10} KiB. Remove it.")


def first_lines(source: Source, count: int) -> list[str]:
    """So many, with empty ones if the file is shorter."""
    return (source.text.lstrip("\ufeff").splitlines() + [""] * count)[:count]


def number(cell: str) -> float:
    """NaN for anything that no sensor would write."""
    try:
        value = float(cell.replace(",", ".").strip('"'))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e19 else math.nan


def blocks(rows: Iterable[Sequence[float]]) -> Blocks:
    rows = iter(rows)
    while block := list(itertools.islice(rows, _BLOCK_ROWS)):
        yield np.array(block, dtype=float)


def columns(
    source: Source,
    skip: int,
    separator: str | None,
    wanted: Sequence[int],
    time: Callable[[str], float] = number,
    rest: Callable[[str], float] = number,
) -> Blocks:
    """The ``wanted`` columns, of the rows in which ``time`` can read the first of them."""
    first, *others = wanted
    padding = [""] * max(wanted)

    def rows() -> Iterator[list[float]]:
        for count, line in itertools.islice(lines(source), skip, None):
            cells = (line.split(separator) or [""]) + padding
            if not math.isnan(stamp := time(cells[first])):
                yield [count, stamp, *[rest(cells[i]) for i in others]]

    return blocks(rows())


def peek(found: Blocks) -> tuple[Floats, Blocks]:
    """The first block, and all of them."""
    first = next(found, None)
    if first is None or len(first) < 2:
        raise InputError("It holds no rows of samples. Check that the export finished.")
    return first, itertools.chain([first], found)


def written_date(text: str) -> datetime | None:
    """A date that has its year first."""
    try:
        return datetime.fromisoformat(text.strip(" \"'").replace("/", "-").replace("_", " "))
    except ValueError:
        return None
