"""Logs of a strap or armband: Polar Sensor Logger's PPI, RR and HR, and lists of intervals.

Their rows are as long as the sensor's packets, so they are no even table.
"""

import csv
import re
from collections.abc import Iterable, Iterator

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.common.libraries import check_size
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.readers.tables.beat_names import are_numbered, interval_columns, is_rate_name
from afwatch.recording import Recording

MAX_BYTES = 2**30
_LONGEST_LINE = 4096
_POLAR = re.compile(r"Phone (Data RX )?timestamp\b")
_SEVERAL = re.compile(r"[\[{]|(\d{3}|\d\.\d+)\s*[\s,;|]\s*([1-9]\d\d|\d\.\d)")


def recognises(source: Source) -> bool:
    lines = source.text.lstrip("\ufeff").splitlines()
    if len(lines) < 2 or max(map(len, lines)) > _LONGEST_LINE or "\0" in source.text:
        return False
    separator, names = _header(lines[0])
    if channels.named(names, "ppg") or channels.named(names, "ecg"):
        return False
    named, has_rate = interval_columns(names), any(map(is_rate_name, names))
    if _POLAR.match(lines[0].strip('"')):
        return bool(named) or (has_rate and not any("channel" in name.lower() for name in names))
    if not named or re.search(r"^#|[:=]", lines[0]):
        return False
    if len(named) > 1:
        return named[-1] == len(names) - 1 and are_numbered([names[i] for i in named])
    cells = [row[named[0]] for row in _rows(lines[1:], separator, names)]
    if not any(_SEVERAL.search(cell) for cell in cells):
        return False
    from afwatch.readers.tables.interval_cells import parting

    return parting(cells) is not None or cells[0].startswith(("[", "{"))


def read(request: Request) -> Recording:
    from afwatch.readers.tables.heart_rates import refusal
    from afwatch.readers.tables.meaning import read_table
    from afwatch.readers.tables.split_rows import SplitRows

    source = request.source
    if request.signal not in (None, "beats"):
        raise InputError(f"It holds no {request.signal.upper()}. Leave --signal out.")
    check_size(source.size, MAX_BYTES, "beats", "GiB")
    separator, names = _header(next(iter(source.text.lstrip("\ufeff").splitlines()), ""))
    if not interval_columns(names):
        raise refusal(" Polar Sensor Logger writes intervals to its RR and PPI files.")

    def rows() -> Iterator[list[str]]:
        with source.open_text() as file:
            file.readline(_LONGEST_LINE + 2)
            yield from _rows(iter(lambda: file.readline(_LONGEST_LINE), ""), separator, names)

    return read_table(SplitRows(names, rows, first_line=2), request)


def _header(line: str) -> tuple[str, list[str]]:
    separator = next((mark for mark in "\t;," if mark in line), "\t")
    return separator, _split(line.rstrip(separator + " "), separator)


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line.rstrip("\r\n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _rows(lines: Iterable[str], separator: str, names: list[str]) -> Iterator[list[str]]:
    """Cells beyond the header's are further intervals, and go back into their column."""
    column = interval_columns(names)[-1]
    for line in lines:
        row = _split(line, separator)
        while len(row) > len(names) and not row[-1]:
            row.pop()
        end = column + 1 + max(len(row) - len(names), 0)
        row += [""] * (len(names) - len(row))
        yield [*row[:column], separator.join(row[column:end]), *row[end:]]
