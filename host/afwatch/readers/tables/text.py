"""Delimited text, however it was saved: finds the encoding, the separator and the header."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

import pandas as pd

from afwatch.encoding import find_encoding
from afwatch.errors import InputError
from afwatch.readers.source import Opener
from afwatch.readers.tables import cells
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats

_SAMPLE_BYTES = 2**18
_CHUNK_ROWS = 200_000
_COMMENT = rf"(?!{cells.SPREADSHEET_ERROR})#|```"
_SPACE = " "
_UNIT = re.compile(
    r"[\[(].*[\])]|[mµμun]?[sv]|m?g|sec(onds)?|m/s.*|a\.?u\.?|nu|counts|[hms:.]+|-?", re.I
)


def split(line: str, separator: str) -> list[str]:
    if separator == _SPACE:
        return line.split()
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in row]


def is_blank(line: str) -> bool:
    return not line.strip(" \t,;|\x1a\0\xa0") or bool(re.match(_COMMENT, line.lstrip()))


class TextTable(Table):
    """A table of numbers under optional titles and a header.

    The first ``preamble`` rows are set aside, for formats that keep their settings there.
    """

    def __init__(self, opener: Opener, preamble: int = 0) -> None:
        self._opener = opener
        lines = self._sample()
        self._separator = _find_separator([line for _, line in lines[preamble:]] or [lines[0][1]])
        rows = [(number, split(line, self._separator)) for number, line in lines]
        self.preamble = [row for _, row in rows[:preamble]]
        rows = rows[preamble:]
        body = [row for _, row in rows[len(rows) // 2 :]]
        self.names = [""] * (Counter(map(len, body)).most_common(1)[0][0] if body else 1)
        self.kinds = [cells.kind_of([r[i] for r in body if i < len(r)]) for i in range(self.width)]
        first = next((i for i, (_, row) in enumerate(rows) if self._is_data(row)), None)
        if first is None:
            raise InputError(
                "It holds no rows of numbers. Check the file, and keep units in the header."
            )
        header, last = ([[], []] + [row for _, row in rows[:first]])[-2:]
        if len(header) >= self.width and _has_number(last) and not _has_number(header):
            first -= 1  # Not a header under a title, but a first row with a fault in it.
        self.names = self._find_names([row for _, row in rows[:first]])
        self._skipped = rows[first][0]
        data = [row for _, row in rows[first:]]
        self._styles = [
            cells.find_style([row[i] for row in data if i < len(row)], self._separator)
            for i in range(self.width)
        ]

    def chunks(self) -> Iterator[pd.DataFrame]:
        """The rows that are not blank, indexed by their line numbers."""
        as_text = [i for i in range(self.width) if self._styles[i] or self.kinds[i] != "number"]
        with self._opener() as file:
            text = io.TextIOWrapper(file, self._encoding, errors="replace")
            for _ in range(self._skipped):
                text.readline()
            try:
                yield from self._parse(text, as_text)
            except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
                line = re.search(r"(?:line|row) (\d+)", str(error))
                where = f"Line {int(line[1]) + self._skipped}" if line else "A line"
                raise InputError(
                    f"{where} does not split into {self.width} column(s). Repair or remove it."
                ) from None

    def numbers(self, chunk: pd.DataFrame, column: int) -> Floats:
        return cells.to_numbers(chunk[column], self._styles[column])

    def _parse(self, text: IO[str], as_text: list[int]) -> Iterator[pd.DataFrame]:
        reader: Any = pd.read_csv(
            text,
            sep=r"\s+" if self._separator == _SPACE else self._separator,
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
                chunk = chunk[~chunk[0].str.match(_COMMENT + r"|[\x1a\xa0\s]+$", na=False)]
            extra = chunk.pop(self.width).dropna()
            if len(extra):
                raise pd.errors.ParserError(f"line {extra.index[0] - self._skipped}")
            filled = chunk.notna().any(axis=1)
            if filled.any():
                rows = chunk.index[filled]
                self.empty_rows += rows[-1] - rows[0] + 1 - len(rows)
                yield chunk[filled]

    def _sample(self) -> list[tuple[int, str]]:
        """The first lines that hold something, each with the number of lines before it."""
        with self._opener() as file:
            start = file.read(_SAMPLE_BYTES)
        self._encoding = find_encoding(start)
        text = start.decode(self._encoding, errors="replace")
        if len(re.findall(r"[\x00-\x08\x0e-\x19\ufffd]", text.rstrip("\0"))) > 2 + len(text) // 100:
            raise InputError("It is not text, nor a format that afwatch knows. Export it as CSV.")
        lines = re.split(r"\r\n|\r|\n", text)
        if len(start) == _SAMPLE_BYTES:
            lines.pop()
            if not lines:
                raise InputError("Its first line is over 256 KiB. Put each sample on its own line.")
        kept = [(i, line) for i, line in enumerate(lines) if not is_blank(line)][:2000]
        kept = [(i, line) for i, line in kept if not line.lower().startswith("sep=")]
        if not kept:
            raise InputError("It is empty. Check that the export finished.")
        # numpy writes its header as a comment.
        above = lines[kept[0][0] - 1] if kept[0][0] else ""
        self._comment = above.lstrip("# ") if above.startswith("#") else ""
        return kept

    def _is_data(self, row: list[str]) -> bool:
        kinds = [cells.kind_of([cell]) for cell in row]
        pairs = [pair for pair in zip(kinds, self.kinds, strict=False) if pair[1] in cells.VALUES]
        return (
            len(row) >= self.width - self.kinds.count("empty")
            and (self.width == 1 or not set(row) <= {"-", ""})  # A row of units may be all dashes.
            and any(found in cells.VALUES or found == "missing" for found, _ in pairs)
            and all(found in (wanted, "empty", "missing") for found, wanted in pairs)
        )

    def _find_names(self, above: list[list[str]]) -> list[str]:
        needed = self.width - self.kinds.count("empty")
        above = above or [split(self._comment, self._separator)]
        rows = [(row + [""] * self.width)[: self.width] for row in above if len(row) >= needed]
        if not rows:
            return [""] * self.width
        if len(rows) > 1 and all(_UNIT.fullmatch(cell.strip("'")) for cell in rows[-1]):
            return [f"{name} {unit}".strip() for name, unit in zip(*rows[-2:], strict=True)]
        return rows[-1]


def _has_number(row: list[str]) -> bool:
    return any(re.search(r"(?<![\w.])\d{3}|\d[.,]\d|^\d+[A-Za-z]\d*$", cell) for cell in row)


def _find_separator(lines: list[str]) -> str:
    body = lines[len(lines) // 2 :]
    for separator in "\t;|,":
        widths = Counter(len(split(line, separator)) for line in body)
        if widths.most_common(1)[0][0] > 1:
            if separator == "," and _is_one_column(lines, body):
                break
            return separator
    rows = [line.split() for line in body]
    spaced = sum(len(row) > 1 and cells.kind_of(row[-1:]) == "number" for row in rows)
    if spaced > len(rows) / 2 and not all(cells.SPACED.fullmatch(x.strip()) for x in body):
        return _SPACE
    return ";"  # Any character that a lone column does not hold.


def _is_one_column(lines: list[str], body: list[str]) -> bool:
    """Whether the commas are inside numbers, as in ``0,815``."""
    if not all(re.fullmatch(r"[-+\d.,eE\s]+|nan", line, re.I) for line in body):
        return False
    if any(re.search(r"\d\s+-?\d", line) for line in body):
        return True  # Spaces part the columns.
    if any(line.count(",") > 1 for line in body):
        return all(cells.GROUPED[","].fullmatch(line.strip()) for line in body)
    titles = [line for line in lines[:20] if re.search("[a-df-z]{2}", line, re.I)]
    titles = [line for line in titles if line.strip().lower() != "nan"]
    if titles:
        return "," not in titles[-1]
    pairs = [line.strip().split(",") for line in body if "," in line]
    if any("." in line for line in body) or any(pair[1][:1] in "-+ " for pair in pairs):
        return False
    if len(pairs) < len(body) or any(re.match(r"0\d", pair[1]) for pair in pairs):
        return True
    firsts = [cells.to_float(pair[0]) for pair in pairs]
    if all(a < b for a, b in itertools.pairwise(firsts)):
        return False  # A column of times.
    raise InputError(
        f"{body[0].strip()!r} may be two columns or one with a decimal comma. Add a header."
    )
