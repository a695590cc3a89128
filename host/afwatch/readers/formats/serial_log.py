"""What a sketch printed to a serial port: labels, lead-off marks, banners, a terminal's stamps."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers.logs import rows, serial_lines
from afwatch.readers.logs.serial_layout import RESTART, Layout
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

_SEARCHED = 32 * 2**20  # Bytes in which to look for a first lead-off mark.
_GARBLED = re.compile(r"(?!.*[A-Za-z]{3}).*\d")
_DAY = 86400


def recognises(source: Source) -> bool:
    """Only what a plain table cannot read, so that a stray word in one is still an error."""
    layout = Layout(source)
    if not layout.regular:
        return False
    if layout.labelled:  # Not a table with a label in one of its cells.
        led = [x for x in layout.samples if not re.match(r"[^=\[]*?\d[,;\t]\D*[=:]", x.text)]
        return len(led) > len(layout.samples) / 2 or any(len(x.values) > 1 for x in layout.samples)
    if layout.stamped:
        return True
    talks = layout.marked or (layout.chatters and not layout.header)
    return not layout.has_decimal_commas and (talks or _marked_later(source))


def read(request: Request) -> Recording:
    from afwatch.readers.logs.stamped import BlockTable
    from afwatch.readers.tables.meaning import read_table

    layout = Layout(request.source)
    if not layout.regular:
        raise InputError("It holds no regular lines of samples. Check the baud rate of the log.")
    clock, counters = _own_clock(layout)
    by_terminal = layout.stamped and clock is None  # The board's clock is the steadier.
    skipped: set[int] = set()

    def found() -> rows.Blocks:
        last = None
        for block in rows.blocks(_rows(request.source, layout, skipped)):
            if clock is not None or by_terminal:
                block = block[np.isfinite(block[:, -1 if clock is None else clock + 1])]
            if by_terminal and len(block):
                last = block[0, -1] if last is None else last
                block[:, -1] = np.unwrap(np.append(last, block[:, -1]), period=_DAY)[1:]
                last = block[-1, -1]
            if len(block):
                yield block if by_terminal else block[:, :-1]

    table = BlockTable(layout.names + ["time (s)"] * by_terminal, found)
    for column in counters:
        table.kinds[column] = "text"
    table.rate = None if request.fs else layout.rate
    table.start = _start(layout)
    recording = read_table(table, request)
    if skipped:
        warn(f"{request.path}: Skipped text among the samples, first at line {min(skipped)}.")
    return recording


def _marked_later(source: Source) -> bool:
    try:
        with source.open() as file:
            data = file.read(_SEARCHED).lower()
    except InputError:
        return False
    for hint in (b"!", b"off", b"finger"):
        if (at := data.find(hint, len(source.head) // 32)) >= 0:
            line = data[data.rfind(b"\n", 0, at) + 1 : at + 100].splitlines()[0]
            if serial_lines.parse(line.decode(errors="replace")).kind == "mark":
                return True
    return False


def _own_clock(layout: Layout) -> tuple[int | None, list[int]]:
    """The column of the board's own times, and those that only count lines."""
    from afwatch.readers.tables.clock import is_time_name

    clock, counters = None, []
    for i, (key, name) in enumerate(zip(layout.keys, layout.names, strict=True)):
        steps = np.diff([line.values[key] for line in layout.samples if key in line.values])
        if len(layout.keys) == 1 or not len(steps):
            continue
        if np.mean(steps == 1) > 0.95 and steps.min() > 0 and not is_time_name(name):
            counters.append(i)
        elif (
            clock is None and np.mean(steps > 0) > 0.95 and (is_time_name(name) or not (i or name))
        ):
            clock = i
    return clock, counters


def _rows(source: Source, layout: Layout, skipped: set[int]) -> Iterator[list[float]]:
    """The line's number, the values and the terminal's stamp. A lost sample keeps its time."""
    keys, started = layout.keys, False
    held: dict[str, float] = {}  # A sample's labels may come on a line each.
    at, seconds = 0, math.nan
    for count, text in rows.lines(source):
        line = serial_lines.parse(text)
        sample = layout.holds_sample(line)
        lost = line.kind == "mark" or (started and not sample and _is_lost(line, layout))
        if held and (lost or (sample and any(key in held for key in keys if key in line.values))):
            yield [at, *[held.get(key, math.nan) for key in keys], seconds]
            held = {}
        if sample:
            if not held:
                at, seconds = count, line.seconds
            held |= {key: line.values[key] for key in keys if key in line.values}
            started = True
        elif lost:
            yield [count, *[math.nan] * len(keys), line.seconds]
        elif started and line.kind != "blank" and not skipped:
            skipped.add(count)
    if held:
        yield [at, *[held.get(key, math.nan) for key in keys], seconds]


def _is_lost(line: serial_lines.Line, layout: Layout) -> bool:
    """Whether it is what is left of a sample, or shows that the board started again."""
    if line.kind == "blank":
        return False
    if RESTART.search(line.text):
        return True
    return not layout.labelled and line.kind != "labelled" and bool(_GARBLED.match(line.text))


def _start(layout: Layout) -> datetime | None:
    first = next(x for x in layout.lines if x.kind == "mark" or layout.holds_sample(x))
    day = rows.written_date(first.date)
    return day + timedelta(seconds=first.seconds) if day and first.seconds < _DAY else None
