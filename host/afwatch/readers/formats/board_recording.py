"""The EDF+ and CSV files of ``afwatch record``, and exported strips. docs/record.md gives the formats."""

import contextlib
import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.common.libraries import guarded, on_disk
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import MAX_DAYS, Recording

VERSION = 1
EQUIPMENT = "afwatch-"  # In an EDF's header, before the version.
TITLE = "afwatch recording version"
AXES = ["Acc X", "Acc Y", "Acc Z"]
REMAINDER = "Remainder"
NO_SAMPLE = -32768

_EDF_MARK = re.compile(rf" {EQUIPMENT}(\d+)(?: UTC([-+]\d{{4}}))?".encode())
_CSV_MARK = re.compile(rf"# {TITLE} (\d+)")
_CHUNK_ROWS = 500_000
_MOST_ROWS = 2**29

_Columns = dict[str, tuple[NDArray[Any], float]]  # Values and their rate, by name.


def signal_names(signal: str, count: int) -> list[str]:
    return [signal.upper() + (f" {i + 1}" if count > 1 else "") for i in range(count)]


def column_name(name: str) -> str:
    return name.lower().replace(" ", "_") + "_mg" * (name in AXES)


def rows_of(count: int, rate: int, top: int) -> NDArray[np.int64]:
    """Where a sensor's samples lie, among rows that come ``top`` times a second."""
    return np.arange(count, dtype=np.int64) * top // rate


def recognises(source: Source) -> bool:
    return bool(_mark(source))


def _mark(source: Source) -> "re.Match[Any] | None":
    if source.head.startswith(b"0       "):
        return _EDF_MARK.search(source.head[88:168])
    return _CSV_MARK.search(source.text[:512])


def read(request: Request) -> Recording:
    if not (mark := _mark(request.source)):
        raise InputError("It is not from `afwatch record`. Leave --format out.")
    if int(mark[1]) > VERSION:
        raise InputError(f"It has format version {int(mark[1])}, which is newer. Upgrade afwatch.")
    if request.signal == "beats":
        raise InputError("It holds signals, not beats. Leave --signal out.")
    columns, start = _read_edf(request, mark[2]) if mark.re is _EDF_MARK else _read_csv(request)
    names = list(columns)
    signal, chosen = channels.pick(names, request, range(len(names)))
    if signal is None or len({columns[names[i]][1] for i in chosen}) > 1:
        raise InputError("Those channels are not its PPG or ECG. Leave --channel out.")
    samples = np.column_stack([columns[names[i]][0] for i in chosen])
    recording = Recording(signal, samples, request.rate(columns[names[chosen[0]]][1]), start=start)  # type: ignore[arg-type]
    # Another program may have filtered or rescaled it, and kept its heading.
    recording.from_board = not np.any(samples % 1 > 0) and not np.any(np.abs(samples) > 2**24)
    if axes := channels.axes(names):
        recording.accel = np.column_stack([columns[names[i]][0] for i in axes]) / 1000
        recording.accel_fs = columns[names[axes[0]]][1]
    return recording


def _read_edf(request: Request, zone: bytes | None) -> tuple[_Columns, datetime | None]:
    import edfio

    columns: _Columns = {}
    with guarded("EDF"):
        edf: Any = edfio.read_edf(on_disk(request.source))
        signals = {signal.label: signal for signal in edf.signals}
        for number, (name, signal) in enumerate(signals.items(), 1):
            if not name.startswith(REMAINDER):
                values = _physical(signal)
                if (rest := signals.get(f"{REMAINDER} {number}")) is not None:
                    values += _physical(rest)
                values[signal.digital == NO_SAMPLE] = np.nan
                columns[name] = values.astype(np.float32), signal.sampling_frequency
        is_whole = int(request.source.head[236:244]) == edf.num_data_records
    if not is_whole:
        warn(f"{request.path}: Its length is not what its header says. It may be cut short.")
    with contextlib.suppress(ValueError):  # The date may have been anonymised.
        zoned = f"{edf.startdate}T{edf.starttime}{(zone or b'').decode()}"
        return columns, datetime.fromisoformat(zoned)
    return columns, None


def _physical(signal: Any) -> NDArray[np.float64]:
    """Exactly, where edfio's own arithmetic would round."""
    (low, high), (bottom, top) = signal.physical_range, signal.digital_range
    return low + (signal.digital.astype(float) - bottom) * ((high - low) / (top - bottom))


def _read_csv(request: Request) -> tuple[_Columns, datetime | None]:
    head = request.source.text[:2048]
    stated = dict(re.findall(r"# ([a-z ]+): ([-+:\w.]+)", head))
    try:
        rate, accel_rate = int(stated["rate"]), int(stated.get("acceleration rate", 0))
        start = datetime.fromisoformat(stated["start"]) if "start" in stated else None
    except (KeyError, ValueError):
        raise _edited("its rate or start is missing") from None
    top = max(rate, accel_rate)
    names, table = _table(request.source, head)
    places = np.rint(table[:, 0] * top)
    steps = np.diff(places, prepend=places[:1] - 1)
    steady = np.all(steps > 0) and 2 * np.sum(steps == 1) > len(steps)
    steady = steady and np.all(np.abs(table[:, 0] * top - places) < 0.45)
    if not (rate and len(table) and steady):
        raise _edited("its times do not rise at its rate")
    skipped = places[0] // top  # Rows may have been cut away.
    if places[-1] - skipped * top > min(MAX_DAYS * 86400 * top, _MOST_ROWS, 1000 * len(places)):
        raise _edited("its times leap")
    places = (places - skipped * top).astype(np.int64)
    columns: _Columns = {}
    for i, name in enumerate(names[1:], 1):
        spread = np.full(places[-1] + 1, np.nan, np.float32)
        spread[places] = table[:, i]
        if own := accel_rate if name.startswith("acc") else rate:
            columns[name] = spread[rows_of(-(-len(spread) * own // top), own, top)], own
    return columns, start and start + timedelta(seconds=skipped)


def _table(source: Source, head: str) -> tuple[list[str], NDArray[np.float64]]:
    """The columns of numbers, from the time on, however a spreadsheet has saved them."""
    import pandas as pd

    from afwatch.readers.tables import cells, dialect

    lines = re.split(r"\r\n?|\n", head)
    at = next((i for i, line in enumerate(lines) if re.match(r'\s*"?time\b', line, re.I)), None)
    if at is None:
        raise _edited("its header is missing")
    separator = dialect.find_separator(lines[at : at + 1])
    names = [name.lower() for name in dialect.split(lines[at], separator)]
    wanted = [i for i, name in enumerate(names) if re.match("time|ppg|ecg|acc", name)]
    parts = []
    with guarded("CSV"), source.open_text() as file:
        for _ in range(at + 1):
            file.readline()
        options = {"header": None, "names": range(len(names)), "usecols": wanted, "dtype": str}
        reader: Any = pd.read_csv(file, sep=separator, chunksize=_CHUNK_ROWS, **options)  # type: ignore[call-overload]
        for chunk in reader:
            styles = [cells.find_style(list(chunk[i].dropna()[:2000]), separator) for i in wanted]
            pairs = zip(wanted, styles, strict=True)
            parts.append(np.column_stack([cells.to_numbers(chunk[i], style) for i, style in pairs]))
        table = np.vstack(parts)
    return [names[i] for i in wanted], table[np.isfinite(table[:, 0])]


def _edited(fault: str) -> InputError:
    return InputError(
        f"It is headed as from `afwatch record`, but {fault}. Give the file as it was written, "
        "or remove its first line."
    )
