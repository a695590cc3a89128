"""OpenBCI boards: the GUI's text files of every version, and BrainFlow's bare columns."""

import math
import re
from dataclasses import dataclass

import numpy as np

from afwatch.errors import InputError
from afwatch.readers.common.stamps import median_step, unix_date
from afwatch.readers.logs import choice, losses, rows
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Floats, Recording, Stated

_BRAINFLOW = {15: 4, 24: 8, 32: 16}  # Columns to channels: Ganglion, Cyton, and with the Daisy.
_RATES = (125, 200, 250, 500, 1000, 1600)
_GANGLION = 4
_LONG_LOSS = 0.5  # Seconds. The index starts again too soon to show these.
_DAY = 86400


@dataclass
class _Layout:
    skip: int
    separator: str
    names: list[str]
    exg: list[int]
    clock: int | None
    rate: float | None


def recognises(source: Source) -> bool:
    return rows.first_lines(source, 1)[0].startswith("%OpenBCI") or bool(_brainflow(source))


def read(request: Request) -> Recording:
    source = request.source
    layout = _brainflow(source) or _gui(source)

    def columns(wanted: list[int]) -> rows.Blocks:
        return rows.columns(source, layout.skip, layout.separator, [0, *wanted], rest=_value)

    clock = [] if layout.clock is None else [layout.clock]
    first, _ = rows.peek(columns(layout.exg + clock))
    fs = _rate(layout, request, first[:, -1])
    hearts = choice.like_ecg(first[:, 2 : 2 + len(layout.exg)], layout.exg, fs)
    signal, chosen = choice.choose(layout.names, request, {"ecg": hearts})

    counter, samples = losses.Counter(first[:, 1], 256), losses.Gapped(len(chosen))
    origin, last = math.nan, math.nan
    for block in columns(chosen + clock):
        index = block[:, 1]
        lost = _ganglion_lost(index) if len(layout.exg) == _GANGLION else counter.lost(index)
        timed = np.flatnonzero(block[:, -1] > 0) if clock else []
        if len(timed):
            places = np.cumsum(lost + 1)[timed] - 1
            times = block[timed, -1]
            if math.isnan(origin):
                origin = last = times[0] - places[0] / fs
            # The last block's end comes first, so that a loss between two blocks shows.
            times, places = np.append(last, times), np.append(-1, places)
            times = np.unwrap(times, period=_DAY) if origin < _DAY else times
            lateness = (times - last) * fs - places
            lost[timed] += losses.lost_by_clock(lateness, round(2 * fs), _LONG_LOSS * fs)[1:]
            last = times[-1]
        samples.add(block[:, 2 : 2 + len(chosen)], lost)
    recording = samples.recording(signal or ("ecg" if chosen[0] in layout.exg else None), fs)
    recording.start = unix_date(origin)
    recording.stated = Stated(seconds=float(last - origin) if last > origin else None)
    return recording


def _gui(source: Source) -> _Layout:
    lines = rows.first_lines(source, 60)
    skip = next((i for i, line in enumerate(lines[:50]) if line.strip()[:1] not in "%"), 0)
    notes = "\n".join(lines[:skip])
    # With decimal commas, only the space tells a separator.
    separator = ", " if re.search(r", -?\d+,\d+, -?\d+,\d+, ", lines[skip + 2]) else ","
    names = [name.strip() for name in lines[skip].split(",")]
    cells = lines[skip + 2].split(separator)
    exg = [i for i, name in enumerate(names) if name.startswith("EXG")]
    if not exg:  # Before version 5, no row names the columns.
        stated = re.search(r"channels = (\d\d?)\b", notes)
        count = int(stated[1]) if stated else 16 if len(cells) > 16 else 8 if len(cells) > 10 else 4
        exg = list(range(1, min(count + 1, len(cells))))
        names = ["Sample Index", *(f"EXG Channel {i - 1}" for i in exg)]
        names += [""] * (len(cells) - len(names))
    if not exg:
        raise InputError("It holds no rows of OpenBCI samples. Check that the export finished.")
    after = range(exg[-1] + 1, len(cells))
    clocks = [i for i in after if unix_date(_value(cells[i]))]
    clocks += [i for i in after if ":" in cells[i]]
    rate = re.search(r"Sample Rate = ([1-9]\d{1,4}(\.\d+)?) ?Hz", notes)
    return _Layout(skip, separator, names, exg, next(iter(clocks), None), rate and float(rate[1]))


def _brainflow(source: Source) -> _Layout | None:
    lines = rows.first_lines(source, 5)
    separator = "\t" if "\t" in lines[0] else ","
    cells = [line.split(separator) for line in lines]
    width = len(cells[0])
    if width not in _BRAINFLOW or not all(
        len(row) == width and rows.number(row[0]) in range(256) and unix_date(rows.number(row[-2]))
        for row in cells
    ):
        return None
    exg = list(range(1, _BRAINFLOW[width] + 1))
    names = ["Sample Index", *(f"EXG Channel {i - 1}" for i in exg)]
    return _Layout(0, separator, names + [""] * (width - len(names)), exg, width - 2, None)


def _value(cell: str) -> float:
    """A number, with Unix times and times of day in seconds."""
    if found := ":" in cell and re.search(r"(\d\d?):(\d\d):(\d\d(\.\d+)?)", cell):
        return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3])
    value = rows.number(cell)
    return value / 1000 if value > 1e12 else value


def _rate(layout: _Layout, request: Request, times: Floats) -> float:
    if layout.rate:
        return request.rate(layout.rate)
    times = times[times > 0]
    if layout.clock is not None and len(times) > 101:
        step = median_step(times, 400)
        for rate in _RATES:
            if abs(step * rate - 1) < 0.1:
                return request.rate(rate, "its timestamps")
    if request.fs is None:
        raise InputError("It shows no sample rate. Give it with --fs.")
    return request.fs


def _ganglion_lost(index: Floats) -> Floats:
    """Where its index starts again depends on the firmware, so only leaps within a lap count."""
    steps = np.diff(index, prepend=index[0])
    per_index = 2 if np.mean(steps == 0) > 0.3 else 1
    return np.where((steps > 1) & (index > steps), np.floor(steps - 1) * per_index, 0)
