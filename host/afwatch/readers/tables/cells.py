"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from afwatch.errors import InputError
from afwatch.recording import Floats

VALUES = ("number", "date")
GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
SPACED = re.compile(r"[-+]?\d{1,3}([\xa0\u202f]\d{3})*([.,]\d+)?")

SPREADSHEET_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)"
_MISSING = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "-inf", "?"}
_FILLER = "[\\s\xa0\u202f'\u2019\x1a\0]"
_NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_ACCOUNTING = r"^\(([\d.,]+)\)$|^([\d.,]+)-$"  # Negative numbers, as spreadsheets may show them.
_DATE = re.compile(r"[\w ,./+-]*\d:\d\d[\w ,.:+-]*|\d{8}T\d{6}[\d.,]*Z?")


def kind_of(column: list[str]) -> str:
    """What most of these cells hold: "number", "date", "text", "missing" or "empty"."""
    kinds = Counter(map(_kind, column))
    for weak in ("empty", "missing"):
        if len(kinds) > 1:
            kinds.pop(weak, None)
    kind = kinds.most_common(1)[0][0] if kinds else "empty"
    return "number" if kind == "missing" and len(column) > 1 else kind


def _kind(cell: str) -> str:
    if not cell:
        return "empty"
    if cell.lower() in _MISSING or re.fullmatch(SPREADSHEET_ERROR, cell):
        return "missing"
    if re.match(_ACCOUNTING, cell) or _NUMBER.fullmatch(
        re.sub(_FILLER, "", unicodedata.normalize("NFKC", cell))
    ):
        return "number"
    return "date" if _DATE.fullmatch(cell) else "text"


def find_style(column: list[str], separator: str) -> str:
    """The mark to drop as grouping: "." with a decimal comma, "," without, "" for plain numbers."""
    numbers = [cell for cell in column if _kind(cell) == "number"]
    commas = [cell for cell in numbers if "," in cell]
    points = [cell for cell in numbers if "." in cell]
    # 815 beside 1,024 is a step of 209. Read as a decimal, it would be a leap.
    hundreds = any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in numbers)

    def groups(marked: list[str], mark: str, other: str) -> bool:
        if not marked or not all(GROUPED[mark].fullmatch(cell) for cell in marked):
            return False
        certain = any(cell.count(mark) > 1 or other in cell for cell in marked)
        return certain or (hundreds and min(abs(to_float(c.split(mark)[0])) for c in marked) < 10)

    if groups(commas, ",", "."):
        return ","
    if groups(points, ".", ","):
        return "."
    if commas and separator == "," and all(GROUPED[","].fullmatch(cell) for cell in commas):
        return ","
    return "." if commas else ""


def to_float(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def quoted(cell: str) -> str:
    """A cell for a message, if it is too slight to be a name, a date or a serial number."""
    return repr(cell) if re.fullmatch(r"(?![A-Z])[ -~]{1,4}", cell) else "something else"


def is_missing(column: Any) -> Any:
    return column.isna() | column.str.lower().isin(_MISSING)


def to_numbers(column: Any, style: str) -> Floats:
    """Convert a column that is indexed by line number. Missing values become NaN."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=np.float64)
    text = column.fillna("").astype(str).str.normalize("NFKC").str.replace(_FILLER, "", regex=True)
    text = text.str.replace("\u2212", "-")
    text = text.str.replace(_ACCOUNTING, lambda match: "-" + (match[1] or match[2]), regex=True)
    if style:
        misplaced = text.str.contains(style, regex=False) & ~text.str.fullmatch(
            GROUPED[style].pattern
        )
        text = text.mask(misplaced, "mixed").str.replace(style, "").str.replace(",", ".")
    text = text.str.replace(f"^{SPREADSHEET_ERROR}$", "", regex=True)
    numbers: Any = pd.to_numeric(text, errors="coerce")
    wrong = numbers.isna() & (text != "") & ~text.str.lower().isin(_MISSING)
    if wrong.any():
        line = wrong.idxmax()
        raise InputError(
            f"Line {line} holds {quoted(str(column[line]))}, not a number like those around it. "
            "Correct it, or write nan for a lost sample."
        )
    return numbers.to_numpy(dtype=np.float64)
