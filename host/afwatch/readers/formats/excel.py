"""Excel workbooks. A sheet is read as text is, so its titles and units are found in the same way."""

import datetime
import itertools
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.common.libraries import (
    check_size,
    guarded,
    on_disk,
    scratch,
    unsound,
)
from afwatch.readers.request import Part, Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

MAX_BYTES = 2**30  # Unpacked.
MAX_LOADED = 2**26  # Sheets are streamed, but shared strings and styles are not.
MAX_COLUMNS = 256
_MAX_ROWS = 2**20  # Excel's own limit.
_OTHERS = (".xls", ".xlsb", ".ods", ".numbers")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"  # Also what a workbook with a password is wrapped in.


def recognises(source: Source) -> bool:
    if source.suffix in (".xlsx", ".xlsm", *_OTHERS):  # Some programs give these names to text.
        return source.is_zip or source.head.startswith(_OLD_OFFICE)
    try:
        return source.is_zip and any(str(m.name) == "xl/workbook.xml" for m in source.members)
    except InputError:
        return False


def parts(request: Request) -> Iterator[Part]:
    source = request.source
    path = on_disk(source)
    members = Source.at(path).members
    if not any(str(member.name) == "xl/workbook.xml" for member in members):
        raise InputError(
            "It is a spreadsheet of a kind that afwatch does not read, or has a password. "
            "Save it as .xlsx or CSV."
        )
    _check(members)
    with _opened(path) as sheets:
        tops = [list(itertools.islice(_rows(sheet), 200)) for sheet in sheets]
    filled = [i for i, top in enumerate(tops) if sum(map(_has_number, top)) >= 10]
    named = [i for i in filled if _names_signal(tops[i])] if request.channel is None else []
    chosen = named if named and request.signal != "beats" else filled
    if len(chosen) < len(filled):
        warn(f"{request.path}: Skipped the sheets in which no column is named as PPG or ECG.")
    for index in chosen or range(len(tops))[:1]:
        yield Part(f"sheet{index + 1}", partial(_read, path, index, request))


def _check(members: list[Source]) -> None:
    check_size(sum(member.size for member in members), MAX_BYTES, "an unpacked workbook")
    for member in members:
        if member.suffix in (".xml", ".rels"):
            if "<!DOCTYPE" in member.text:  # Only that can define entities, and Excel writes none.
                raise unsound("Excel")
            if "worksheets" not in member.name.parts:
                check_size(member.size, MAX_LOADED, "a workbook's text and styles")


@contextmanager
def _opened(path: Path) -> Iterator[list[Any]]:
    import openpyxl

    options = {"read_only": True, "data_only": True, "keep_links": False}
    with (
        guarded("Excel"),
        path.open("rb") as file,
        closing(openpyxl.load_workbook(file, **options)) as book,
    ):
        yield book.worksheets


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        cells = [_text(value) for value in row[: MAX_COLUMNS + 1]]
        while cells and not cells[-1]:
            cells.pop()
        if number >= _MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise InputError(
                f"A sheet is over the limit of {MAX_COLUMNS} columns or {_MAX_ROWS:,} rows. "
                "Give each recording a sheet, with a row for each sample."
            )
        yield cells


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else " ".join(str(value).replace('"', "").split())


def _has_number(row: list[str]) -> bool:
    return any(cell.lstrip("-")[:1].isdecimal() for cell in row)


def _names_signal(top: list[list[str]]) -> bool:
    cells = [cell for row in top[:30] for cell in row]
    return any(channels.named(cells, signal) for signal in ("ppg", "ecg"))


def _read(path: Path, index: int, request: Request) -> Recording:
    from afwatch.readers.tables.meaning import read_table
    from afwatch.readers.tables.text import TextTable

    folder, width = scratch(request), 0
    ragged, even = folder / "ragged", folder / "even"
    with _opened(path) as sheets, ragged.open("w", encoding="utf-8") as file:
        for row in _rows(sheets[index]):
            width = max(width, len(row) if _has_number(row[-1:]) else 0)
            file.write("\t".join(row) + "\n")
    # A sheet leaves out the empty cells at the end of a row. Titles need none.
    with ragged.open(encoding="utf-8") as lines, even.open("w", encoding="utf-8") as file:
        for line in lines:
            row = line[:-1].split("\t")
            file.write("\t".join(row + [""] * (width - len(row)) * _has_number(row)) + "\n")
    return read_table(TextTable(partial(even.open, "rb")), request)
