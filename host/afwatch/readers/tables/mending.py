"""Repairs text on its way to the parser: lost samples written as "", and a cut last line."""

import io
import re
from typing import IO

from afwatch.errors import InputError
from afwatch.readers.tables import cells
from afwatch.readers.tables.dialect import is_blank, split

_LONGEST_LINE = 2**20
_RECENT = 4000  # Characters, to compare the last line with.


def mark_lost(text: str) -> str:
    """A writer quotes an empty cell so that its row is not taken for a blank line."""
    return re.sub(r'(?m)^""(?=(?:[,;\t]"")*$)', "nan", text) if '""' in text else text


class Mended(io.TextIOBase):
    def __init__(self, text: IO[str], separator: str) -> None:
        self._text, self._separator = text, separator
        self._recent = ""

    def read(self, size: int | None = -1, /) -> str:
        block = self._text.read(-1 if size is None else size)
        rest = self._text.readline(_LONGEST_LINE)
        if len(rest) == _LONGEST_LINE:
            raise InputError("One of its lines is over 1 MiB. Put each sample on its own line.")
        lines, end, last = (block + rest).rpartition("\n")
        self._recent = (self._recent + lines[-_RECENT:] + end)[-_RECENT:]
        return mark_lost(lines + end + ("" if last and self._is_cut(last) else last))

    def _is_cut(self, line: str) -> bool:
        """Whether a last line that has no line end falls short of those before it."""
        before = [
            split(x, self._separator) for x in self._recent.split("\n")[1:] if not is_blank(x)
        ]
        row = split(line.rstrip("\0"), self._separator)
        if len(before) < 10 or not row:
            return False
        if len(row) < min(map(len, before)) or line.count('"') % 2:
            return True
        if re.fullmatch(r"[-+.]|[-+]?[\d.]+[eE][-+]?", row[-1]):
            return True
        above = [other[len(row) - 1] for other in before if len(other) >= len(row)]
        if not above or len(row[-1]) >= min(map(len, above)):
            return False
        # Fewer digits, and far smaller or no number at all.
        return cells.kind_of(row[-1:]) != "missing" and not (
            abs(cells.to_float(row[-1])) >= min(abs(cells.to_float(x)) for x in above) / 3
        )
