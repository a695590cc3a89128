"""Delimited text, however it was saved: finds the encoding, the separator and the header."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from afwatch.encoding import find_encoding
from afwatch.errors import InputError
from afwatch.readers.source import Opener
from afwatch.readers.tables import cells, dialect, series
from afwatch.readers.tables.dialect import COMMENT, SPACE, is_blank, split
from afwatch.readers.tables.mending import Mended, mark_lost
from afwatch.readers.tables.preamble import (
    find_labels,
    find_names,
    find_rate,
    find_start,
    is_faulty_row,
    is_setting,
)
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats

_SAMPLE_BYTES = 2**18
_CHUNK_ROWS = 200_000


class TextTable(Table):
    """A table of numbers under optional titles and a header.

    The first ``preamble`` rows are set aside, for formats that keep their settings there.
    """

    def __init__(self, opener: Opener, preamble: int = 0) -> None:
        self._opener = opener
        text, whole = self._sample()
        if not preamble and series.lies_in_rows(text, whole):
            self._opener = series.upright(opener, self._encoding)
            text, whole = self._sample()
        everything = text if whole else text[:-1]
        lines = _filled(everything, whole)
        self._separator = dialect.find_separator([x for _, x in lines[preamble:]] or [lines[0][1]])
        rows = [(number, split(line, self._separator)) for number, line in lines]
        self.preamble = [row for _, row in rows[:preamble]]
        numbers, cut = [n for n, _ in rows[preamble:]], [row for _, row in rows[preamble:]]
        first = self._find_data(cut)
        self._skipped = numbers[first]
        above, data = everything[: self._skipped], cut[first:]
        titles = [
            row
            for number, row in zip(numbers[:first], cut, strict=False)
            if not is_setting(everything[number]) and row[:1] != ["nan"]
        ]
        self._name_columns(titles, above, data)
        self.rate, self.start = find_rate(above), find_start(above)
        self._styles = [
            cells.find_style(_column(data, i), self._separator) for i in range(self.width)
        ]

    def chunks(self) -> Iterator[pd.DataFrame]:
        """The rows that are not blank, indexed by their line numbers."""
        as_text = [i for i in range(self.width) if self._styles[i] or self.kinds[i] != "number"]
        self.empty_rows = 0
        with self._opener() as file:
            text = io.TextIOWrapper(file, self._encoding, errors="replace")
            for _ in range(self._skipped):
                text.readline()
            try:
                yield from self._parse(Mended(text, self._separator), as_text)
            except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
                line = re.search(r"(?:line|row) (\d+)", str(error))
                where = f"Line {int(line[1]) + self._skipped}" if line else "A line"
                raise InputError(
                    f"{where} does not split into {self.width} column(s). Repair or remove it."
                ) from None

    def numbers(self, chunk: pd.DataFrame, column: int) -> Floats:
        return cells.to_numbers(chunk[column], self._styles[column])

    def _parse(self, text: Any, as_text: list[int]) -> Iterator[pd.DataFrame]:
        reader: Any = pd.read_csv(
            text,
            sep=r"\s+" if self._separator == SPACE else self._separator,
            header=None,
            names=range(self.width + 1),  # One more, to notice a row that is too long.
            dtype=dict.fromkeys(as_text, str),
            keep_default_na=False,
            na_values=[""],
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            chunksize=_CHUNK_ROWS,
        )
        for chunk in reader:
            if not isinstance(chunk.index, pd.RangeIndex):
                raise pd.errors.ParserError("line 1")
            chunk.index += self._skipped + 1
            if not pd.api.types.is_numeric_dtype(chunk[0]):
                chunk = chunk[
                    ~chunk[0].astype(str).str.match(COMMENT + r"|[\x1a\xa0\s]+$", na=False)
                ]
            extra = chunk.pop(self.width).dropna()
            if len(extra):
                raise pd.errors.ParserError(f"line {extra.index[0] - self._skipped}")
            filled = chunk.notna().any(axis=1)
            if filled.any():
                rows = chunk.index[filled]
                self.empty_rows += rows[-1] - rows[0] + 1 - len(rows)
                yield chunk[filled]

    def _sample(self) -> tuple[list[str], bool]:
        """The first lines, and whether they are all. If not, the last of them is cut."""
        with self._opener() as file:
            start = file.read(_SAMPLE_BYTES)
        self._encoding = find_encoding(start)
        text = start.decode(self._encoding, errors="replace")
        if len(re.findall(r"[\x00-\x08\x0e-\x19\ufffd]", text.rstrip("\0"))) > 2 + len(text) // 100:
            raise InputError("It is not text, nor a format that afwatch knows. Export it as CSV.")
        return mark_lost(re.sub(r"\r\n?", "\n", text)).split("\n"), len(start) < _SAMPLE_BYTES

    def _find_data(self, rows: list[list[str]]) -> int:
        """Learn the columns from the later rows, and find the first row that is like them."""
        body = rows[len(rows) // 2 :]
        self.names = [""] * (Counter(map(len, body)).most_common(1)[0][0] if body else 1)
        self.kinds = [cells.kind_of(_column(body, i)) for i in range(self.width)]
        first = next((i for i, row in enumerate(rows) if self._is_data(row)), None)
        if first is None:
            raise InputError(
                "It holds no rows of numbers. Check the file, and keep units in the header."
            )
        # Rows that hold nothing are lost samples, unless a header follows them.
        held = (i for i in range(first, len(rows)) if not set(rows[i]) <= {"nan", ""})
        if first and (later := next(held, first)) > first and not self._is_data(rows[later]):
            first = next((i for i in range(later, len(rows)) if self._is_data(rows[i])), first)
        header, last = [[], [], *rows[:first]][-2:]
        return first - (len(header) >= self.width and is_faulty_row(last, header))

    def _name_columns(
        self, titles: list[list[str]], above: list[str], data: list[list[str]]
    ) -> None:
        if titles and self._separator == ",":
            dialect.check_commas(titles[-1], data, self.width)
        if titles and self._separator != SPACE and max(map(len, data)) > 1:
            # Rows may stop short of the header, where their last cells are empty.
            extra = range(self.width, len(titles[-1]))
            self.kinds += [cells.kind_of(_column(data, i)) for i in extra]
        width, needed = len(self.kinds), self.width - self.kinds[: self.width].count("empty")
        if not titles and above and above[-1].startswith(("#", "%")):  # As numpy writes a header.
            comment = above[-1].lstrip("#% ")
            titles = [] if is_setting(comment) else [split(comment, self._separator)]
        labels = find_labels(above, width)
        self.names = labels or find_names([row for row in titles if len(row) >= needed], width)

    def _is_data(self, row: list[str]) -> bool:
        kinds = [cells.kind_of([cell]) for cell in row]
        pairs = [pair for pair in zip(kinds, self.kinds, strict=False) if pair[1] in cells.VALUES]
        return (
            len(row) >= self.width - self.kinds.count("empty")
            and (self.width == 1 or not set(row) <= {"-", ""})  # A row of units may be all dashes.
            and any(found in cells.VALUES or found == "missing" for found, _ in pairs)
            and all(found in (wanted, "empty", "missing") for found, wanted in pairs)
        )


def _filled(lines: list[str], whole: bool) -> list[tuple[int, str]]:
    """The first lines that hold something, each with the number of lines before it."""
    kept = [(i, line) for i, line in enumerate(lines) if not is_blank(line)][:2000]
    kept = [(i, line) for i, line in kept if not line.lower().startswith("sep=")]
    if not kept and not whole:
        raise InputError("Its first 256 KiB hold no row. Put each sample on its own line.")
    if not kept:
        raise InputError("It is empty. Check that the export finished.")
    return kept


def _column(rows: list[list[str]], column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row)]
