"""A series that runs along a line, or fills a pair of brackets, turned into a column."""

import io
import itertools
import re
from collections.abc import Iterator

from afwatch.errors import InputError
from afwatch.readers.source import Opener
from afwatch.readers.tables import cells
from afwatch.readers.tables.dialect import is_blank

MAX_BYTES = 32 * 2**20
_FEWEST = 8  # Values. Fewer are a row of a table.
_MOST_ROWS = 4
_LABEL = re.compile(
    r"""[\s{"']*(?!nan\b|null\b)([^\W\d][\w /]{0,40}?(?:[(\[][^\W\d]+[)\]])?)["']?"""
    r"""\s*(?:[:=,;|\t]|\s)\s*(?=(?:(?:np\.)?array)?[\s\[("']*[-+.]?\d)""",
    re.I,
)
_OPENING = re.compile(r"\s*(?:(?:np\.)?array)?[\[({\s]*")


def lies_in_rows(lines: list[str], whole: bool) -> bool:
    """Whether a file that starts with these lines holds series, and not a table."""
    filled = [line for line in lines[:200] if not is_blank(line)]
    if _in_brackets(filled):
        return True
    if len(lines) > 200 and any(map(str.strip, lines[200:])):
        return False
    titles, rows = _part(filled)
    if not 1 <= len(rows) <= _MOST_ROWS:
        return False
    counts = [len(_sample(row)) for row in rows]
    if titles and len(re.split(r"[,;\t|]", titles[-1])) >= counts[0]:
        return False  # A header, over a wide table that is very short.
    return min(counts[: None if whole else 1]) >= (_FEWEST if len(rows) == 1 else 100)


def upright(opener: Opener, encoding: str) -> Opener:
    """The same file with each series as a column."""
    with opener() as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(
            f"It is over the limit of {MAX_BYTES >> 20} MiB for a series on one line. "
            "Put each sample on its own line."
        )
    lines = data.decode(encoding, "replace").splitlines()
    comments = [line for line in lines if is_blank(line)]
    filled = [line for line in lines if not is_blank(line)]
    titles, rows = ([], [" ".join(filled)]) if _in_brackets(filled) else _part(filled)
    labels, rows = zip(*map(_unlabelled, rows), strict=True) if rows else ((), ())
    if len(rows) > _MOST_ROWS:
        raise InputError("It holds many long rows. Give a file with a column for each signal.")
    out = io.StringIO()
    out.writelines(f"{line}\n" for line in comments + titles + ["\t".join(labels)] * any(labels))
    for values in itertools.zip_longest(*map(_values, rows)):
        if None in values:
            raise InputError("Its rows differ in length. Put each sample on its own line.")
        out.write("\t".join(values) + "\n")
    column = out.getvalue().encode("utf-8-sig", "replace")
    return lambda: io.BytesIO(column)


def _in_brackets(lines: list[str]) -> bool:
    """One list over several lines, as JSON and numpy print it."""
    text = _unlabelled(" ".join(lines[:50])[:2000])[1].lstrip()
    opened = re.fullmatch(r"(?:(?:np\.)?array\()?\[[^\[\]:]*(\][^\[]*)?", text, re.S)
    return (
        len(lines) > 1
        and bool(opened)
        and not re.search(r"\].*\d\d\d", text)
        and _are_numbers(text)
    )


def _part(lines: list[str]) -> tuple[list[str], list[str]]:
    """The titles, and the lines from the first long one on."""
    first = next((i for i, line in enumerate(lines) if _are_numbers(line)), len(lines))
    return lines[:first], lines[first:]


def _are_numbers(line: str) -> bool:
    values = _sample(line)
    numbers = sum(cells.kind_of([value]) in ("number", "missing") for value in values)
    return len(values) >= _FEWEST and numbers >= 0.9 * len(values)


def _sample(line: str) -> list[str]:
    return list(itertools.islice(_values(_unlabelled(line[:8000])[1]), 200))


def _unlabelled(line: str) -> tuple[str, str]:
    label = _LABEL.match(line)
    return (label[1], line[label.end() :]) if label else ("", line)


def _values(line: str) -> Iterator[str]:
    line = _OPENING.sub("", line, count=1).rstrip("])},;| \t\0\x1a")
    if line.count('"') == 2:  # The whole list is one cell.
        line = line.replace('"', "").strip("[] ")
    start = line[:2000]
    separator = next((mark for mark in (";", "|", "\t", '","', ", ") if mark in start), None)
    # Beside spaces, a comma is a decimal mark.
    separator = separator or (None if re.search(r"\d\s+[-+.\d]", start) else ",")
    if separator == ", " and re.search(r"\.\d*,[-\d]", start):
        separator = ","
    pattern = r"(\S+)" if separator is None else f"(.*?)(?:{re.escape(separator)}|$)"
    for match in re.finditer(pattern, line):
        if match[0]:
            yield match[1].strip("\"' \t") or "nan"
