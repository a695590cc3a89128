"""How a text file parts its cells, and which of its lines hold none."""

import csv
import itertools
import re
from collections import Counter

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.tables import cells, preamble

COMMENT = rf"(?!{cells.SPREADSHEET_ERROR})#|```|// |%"
SPACE = " "


def split(line: str, separator: str) -> list[str]:
    if separator == SPACE:
        return line.split()
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in row]


def is_blank(line: str) -> bool:
    return not line.strip(" \t,;|\x1a\0\xa0") or bool(re.match(COMMENT, line.lstrip()))


def find_separator(lines: list[str]) -> str:
    body = lines[len(lines) // 2 :]
    for separator in "\t;|,":
        widths = Counter(len(split(line, separator)) for line in body)
        if widths.most_common(1)[0][0] > 1:
            if separator == "," and _is_one_column(lines, body):
                break
            return separator
        if len(widths) > 1 and _is_ragged(lines, body, separator):
            return separator
    rows = [line.split() for line in body]
    spaced = sum(len(row) > 1 and cells.kind_of(row[-1:]) == "number" for row in rows)
    if spaced > len(rows) / 2 and not all(cells.SPACED.fullmatch(x.strip()) for x in body):
        return SPACE
    return ";"  # Any character that a lone column does not hold.


def _is_ragged(lines: list[str], body: list[str], separator: str) -> bool:
    """Whether a header names a waveform and further columns, which most rows leave out."""
    headers = (split(line, separator) for line in lines[:20])
    return not _are_fractions(body) and any(
        len(row) > 1 and (channels.named(row[:1], "ppg") or channels.named(row[:1], "ecg"))
        for row in headers
    )


def _is_one_column(lines: list[str], body: list[str]) -> bool:
    """Whether the commas are inside numbers, as in ``0,815``."""
    if not all(re.fullmatch(r"[-+\d.,eE\s]+|nan", line, re.I) for line in body):
        return False
    if any(re.search(r"\d\s+-?\d", line) for line in body):
        return True  # Spaces part the columns.
    if any(line.count(",") > 1 for line in body):
        return all(cells.GROUPED[","].fullmatch(line.strip()) for line in body)
    if _are_fractions(body):
        return True
    titles = [line for line in lines[:20] if re.search("[a-df-z]{2}", line, re.I)]
    titles = [line for line in titles if line.strip().lower() != "nan"]
    if titles and not preamble.is_setting(titles[-1]):
        return "," not in titles[-1]
    pairs = [line.strip().split(",") for line in body if "," in line]
    if any("." in line for line in body) or any(pair[1][:1] in "-+ " for pair in pairs):
        return False
    if len(pairs) < len(body) or any(re.match(r"0\d", pair[1]) for pair in pairs):
        return True
    if _rise([pair[0] for pair in pairs]):
        return False  # A column of times.
    raise InputError("Its rows may be two columns or one with a decimal comma. Add a header.")


def _are_fractions(body: list[str]) -> bool:
    """Whether what follows each comma can only be decimals, whatever the header says."""
    if not all(re.fullmatch(r"[-+]?(0|[1-9]\d*)(,\d+)?|nan", x.strip(), re.I) for x in body):
        return False
    pairs = [line.strip().split(",") for line in body if "," in line]
    if _rise([whole for whole, _ in pairs]):
        return False
    digits = {part for _, part in pairs}
    return any(whole == "-0" or re.match(r"0\d", part) for whole, part in pairs) or digits in (
        set("0123456789"),
        set("123456789"),
    )


def _rise(column: list[str]) -> bool:
    return all(a < b for a, b in itertools.pairwise(map(cells.to_float, column)))


def check_commas(header: list[str], rows: list[list[str]], width: int) -> None:
    """Refuse rows in which commas both part the cells and mark the decimals."""
    if 1 < len(header) < width and not any("." in cell for row in rows for cell in row):
        later = [cell for row in rows for cell in row[1:]]
        if any(re.fullmatch(r"0\d+", cell) for cell in later):
            raise InputError(
                "Its commas both part the columns and mark decimals. "
                "Export it with semicolons or with decimal points."
            )
