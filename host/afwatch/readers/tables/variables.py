"""Finds the recordings among named arrays, as NumPy and MATLAB save them.

A tree is an array, a dictionary of trees, or a list of trees with a recording in each.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.request import Part, Request
from afwatch.readers.tables.arrays import ArrayTable, Column
from afwatch.readers.tables.clock import is_time_name
from afwatch.readers.tables.meaning import read_table
from afwatch.recording import MAX_CHANNELS, Recording

Variables = dict[str, Any]  # Arrays, by their dotted paths.

MAX_WIDTH = 16  # Twelve leads, a time and three axes. More lines without names are segments.
_SHORTEST = 4
_RATE = re.compile(
    r"\b(f ?s|sr|s ?rate|s ?freq|fsamp|sampl?(e|ing)? ?(rate|freq\w*)|samples per second)\b|^hz$"
)
_SETTINGS = {"hz", "param", "params", "info", "header", "hdr", "meta", "metadata", "settings"}
_LABELS = re.compile(
    r"((channel|chan|ch|lead|sig|signal) )?(labels?|names?)|columns|channels|leads"
)
_BEATS = re.compile(r"\b(rri?|ibi|nni?|ppi|intervals?|beats?|r? ?peaks?|qrs)\b")


def parts(tree: Any, request: Request) -> Iterator[Part]:
    found = [one for one in _recordings(tree, "") if any(map(_is_series, one.values()))]
    if not found:
        raise InputError(
            "It holds no array of samples or beats. Save the signal as a plain vector of numbers, "
            "not in a table or an object."
        )
    for number, variables in enumerate(found, 1):
        yield Part(str(number), partial(_read, variables, request))


def _recordings(tree: Any, path: str) -> list[Variables]:
    if isinstance(tree, list):
        return [one for item in tree for one in _recordings(item, path)]
    if not isinstance(tree, dict):
        return [{path: tree}]
    shared: Variables = {}
    several: list[Variables] = []
    for key, branch in tree.items():
        found = _recordings(branch, f"{path}.{key}" if path else key)
        if len(found) == 1:
            shared |= found[0]
        else:
            several += [one for one in found if any(map(_is_series, one.values()))]
    if not several or any(_signal_in(name) for name in shared if _is_series(shared[name])):
        return [shared]
    settings = {name: value for name, value in shared.items() if not _is_series(value)}
    return [settings | one for one in several]


def _is_series(array: Any) -> bool:
    shape = array.shape
    return array.dtype.kind in "iufMm" and all(shape) and max(shape, default=0) >= _SHORTEST


def _signal_in(name: str) -> str | None:
    return next((s for s in ("ppg", "ecg") if channels.named([name], s)), None)


def _read(variables: Variables, request: Request) -> Recording:
    groups: dict[int, list[Column]] = {}
    series = {path: array for path, array in variables.items() if _is_series(array)}
    for name, array in zip(_short_names(list(series)), series.values(), strict=True):
        groups.setdefault(max(array.shape), []).extend(_columns(name, array, variables))
    columns = max(groups.values(), key=lambda group: _rank(group, request))
    names = [column.name for column in columns]
    wanted = [columns[i] for i in _wanted(names, request)]
    lead = wanted[0] if wanted else max(columns, key=lambda column: _width(column.array))
    _check_is_one_recording([c for c in columns if c.array is lead.array], request)
    if len(columns) > 4 * MAX_WIDTH and wanted:  # Spare reading the rest of a wide matrix.
        columns = [c for c in columns if is_time_name(c.name)][:1] + wanted[:MAX_WIDTH]
        request = replace(request, channel=None)

    path = next(name for name, array in variables.items() if array is lead.array)
    rate, is_own = _rate(variables, f"{path} {lead.name}")
    signals = [group for group in groups.values() if any(_signal_in(c.name) for c in group)]
    if len(signals) > 1 and not is_own:
        rate = None  # Signals of different lengths cannot all have the one rate.
    return read_table(ArrayTable(columns, rate), request)


def _short_names(paths: list[str]) -> list[str]:
    """Without the struct that holds them all, whose name, such as ``s``, may read as a unit."""

    def says_what(name: str) -> bool:
        return bool(_signal_in(name) or _BEATS.search(channels.plain(name)))

    paths = [re.sub(r"\.v$", ".values", path) for path in paths]  # Not the chest lead.
    while all("." in path for path in paths):
        outer, inner = zip(*(path.split(".", 1) for path in paths), strict=True)
        if len(set(outer)) > 1 or (says_what(outer[0]) and not any(map(says_what, inner))):
            break
        paths = list(inner)
    return paths


def _width(array: Any) -> int:
    return int(np.prod(array.shape)) // max(array.shape)


def _columns(name: str, array: Any, variables: Variables) -> list[Column]:
    width = _width(array)
    if width == 1:
        unit = " (s)" if array.dtype.kind == "m" else ""
        label = _labels(variables, 1) if name == "data" else []
        return [Column(label[0] if label else name + unit, array)]
    if labels := _labels(variables, width):
        names = labels
    elif width == 3 and "acc" in name.lower():
        names = [f"acc {axis}" for axis in "xyz"]
    elif _signal_in(name) or _BEATS.search(channels.plain(name)):
        names = [f"{name} {i}" for i in range(min(width, 10_000))]
        if np.all(np.diff(Column("", array)[:1000]) > 0):
            names[0] = "time"
    else:
        names = [""] * min(width, 10_000)
    return [Column(label, array, i) for i, label in enumerate(names)]


def _labels(variables: Variables, count: int) -> list[str]:
    """Names for the lines of a matrix. Those of segments' classes name no signal."""
    for name, array in variables.items():
        is_list = array.dtype.kind in "US" and array.size == count
        if is_list and _LABELS.fullmatch(channels.plain(name.rpartition(".")[2])):
            text = np.char.decode(array, "latin-1") if array.dtype.kind == "S" else array
            labels = [str(label).strip() for label in text.ravel()]
            if any(map(_signal_in, labels)) or (count <= MAX_WIDTH and len(set(labels)) == count):
                return labels
    return []


def _wanted(names: list[str], request: Request) -> list[int]:
    """The columns that the request asks for, or that their names recommend."""
    if request.channel is not None:
        try:
            return channels.asked(names, request)
        except InputError:
            return []
    for signal in [request.signal] if request.signal else ["ppg", "ecg", "beats"]:
        if signal == "beats":
            found = [i for i, name in enumerate(names) if _BEATS.search(channels.plain(name))]
        else:
            found = [i for i in channels.named(names, signal) if not is_time_name(names[i])]
        if found:
            return found
    return []


def _rank(group: list[Column], request: Request) -> tuple[Any, ...]:
    """Arrays of different lengths make different tables, and the highest is read."""
    names = [column.name for column in group]
    wanted = [names[i] for i in _wanted(names, request)]
    signals = [_signal_in(name) for name in wanted]
    is_long = len(group[0]) >= 200  # An ``ecg_quality`` of each minute is not the signal.
    return bool(wanted), is_long and "ppg" in signals, is_long and "ecg" in signals, len(group[0])


def _check_is_one_recording(lines: list[Column], request: Request) -> None:
    array = lines[0].array
    shape = " by ".join(map(str, array.shape))
    if sum(size > 1 for size in array.shape) > 2:
        raise InputError(f"Its array is {shape}. Save each recording in it as a file of its own.")
    stem = lines[-1].name.rpartition(" ")[0]
    is_numbered = lines[-1].name in ("", f"{stem} {len(lines) - 1}")
    if request.channel is not None or len(lines) == 1 or not is_numbered:
        return
    taken_as_leads = _signal_in(stem) or (request.signal == "ecg" and len(lines) <= MAX_CHANNELS)
    if len(lines) > MAX_WIDTH or (taken_as_leads and not _beat_together(lines)):
        raise InputError(
            f"Its matrix of {shape} seems to hold separate segments or signals. Choose one with "
            f"--channel, from 0 to {len(lines) - 1}, or save each as a file of its own."
        )


def _beat_together(lines: list[Column]) -> bool:
    """Leads of one heart are steep at the same moments. Segments are not."""
    starts = [np.nan_to_num(line[:30_000], posinf=0, neginf=0) for line in lines[:MAX_CHANNELS]]
    with np.errstate(all="ignore"):
        moving = [start for start in starts if np.any(np.diff(start) < 0)]  # Not flat, nor a clock.
        steep = [np.convolve(np.abs(np.diff(start)), np.ones(8), "valid") for start in moving]
        return all(np.corrcoef(steep[0], other)[0, 1] > 0.3 for other in steep[1:])


def _rate(variables: Variables, series: str) -> tuple[float | None, bool]:
    """The rate stated for a series, and whether the statement names it, as ``ppg_fs`` does."""
    own, signal = set(channels.plain(series).split()), _signal_in(series)
    found: dict[int, set[float]] = {}
    for name, array in variables.items():
        words = channels.plain(name)
        if array.dtype.kind not in "iuf" or array.size != 1 or not _RATE.search(words):
            continue
        about = set(_RATE.sub("", words).split()) - _SETTINGS
        value = float(np.asarray(array).ravel()[0])
        if 0 < value < np.inf and all(
            w in own or (signal and _signal_in(w) == signal) for w in about
        ):
            found.setdefault(len(about), set()).add(value)
    closest = found[max(found)] if found else set()
    return (closest.pop(), max(found) > 0) if len(closest) == 1 else (None, False)
