"""The EDF+ and CSV files of ``afwatch record``, and exported strips. docs/record.md gives the formats."""

import contextlib
import re
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.common import board_layout as layout
from afwatch.readers.common.libraries import guarded, on_disk
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

_EDF_MARK = re.compile(rf" {layout.EQUIPMENT}(\d+)(?: UTC([-+]\d{{4}}))?".encode())
_CSV_MARK = re.compile(rf"# {layout.TITLE} (\d+)")


def recognises(source: Source) -> bool:
    return bool(_mark(source))


def _mark(source: Source) -> "re.Match[Any] | None":
    if source.head.startswith(b"0       "):
        return _EDF_MARK.search(source.head[88:168])
    return _CSV_MARK.search(source.text[:512])


def read(request: Request) -> Recording:
    if not (mark := _mark(request.source)):
        raise InputError("It is not from `afwatch record`. Leave --format out.")
    if int(mark[1]) > layout.VERSION:
        raise InputError(f"It has format version {int(mark[1])}, which is newer. Upgrade afwatch.")
    if request.signal == "beats":
        raise InputError("It holds signals, not beats. Leave --signal out.")
    if mark.re is _EDF_MARK:
        columns, start, notes = _read_edf(request, mark[2])
    else:
        from afwatch.readers.tables import board_csv

        columns, start, notes = board_csv.read(request.source)
    names = list(columns)
    signal, chosen = channels.pick(names, request, range(len(names)))
    if signal is None or len({columns[names[i]][1] for i in chosen}) > 1:
        raise InputError("Those channels are not its PPG or ECG. Leave --channel out.")
    samples = np.column_stack([columns[names[i]][0] for i in chosen])
    recording = Recording(signal, samples, request.rate(columns[names[chosen[0]]][1]), start=start)  # type: ignore[arg-type]
    recording.board_notes = notes
    # Another program may have filtered or rescaled it, and kept its heading.
    recording.from_board = not np.any(samples % 1 > 0) and not np.any(np.abs(samples) > 2**24)
    if axes := channels.axes(names):
        recording.accel = np.column_stack([columns[names[i]][0] for i in axes]) / 1000
        recording.accel_fs = columns[names[axes[0]]][1]
    return recording


def _read_edf(request: Request, zone: bytes | None) -> layout.Contents:
    import edfio

    columns, kinds = {}, {text: kind for kind, text in layout.ANNOTATIONS.items()}
    with guarded("EDF"):
        edf: Any = edfio.read_edf(on_disk(request.source))
        signals = {signal.label: signal for signal in edf.signals}
        for number, (name, signal) in enumerate(signals.items(), 1):
            if not name.startswith(layout.REMAINDER):
                values = _physical(signal)
                if (rest := signals.get(f"{layout.REMAINDER} {number}")) is not None:
                    values += _physical(rest)
                values[signal.digital == layout.NO_SAMPLE] = np.nan
                columns[name] = values.astype(np.float32), signal.sampling_frequency
        notes = [
            (note.onset, note.onset + (note.duration or 0), *kinds[note.text])
            for note in edf.annotations
            if note.text in kinds
        ]
        is_whole = int(request.source.head[236:244]) == edf.num_data_records
    if not is_whole:
        warn(f"{request.path}: Its length is not what its header says. It may be cut short.")
    with contextlib.suppress(ValueError):  # The date may have been anonymised.
        zoned = f"{edf.startdate}T{edf.starttime}{(zone or b'').decode()}"
        return layout.Contents(columns, datetime.fromisoformat(zoned), notes)
    return layout.Contents(columns, None, notes)


def _physical(signal: Any) -> NDArray[np.float64]:
    """Exactly, where edfio's own arithmetic would round."""
    (low, high), (bottom, top) = signal.physical_range, signal.digital_range
    return low + (signal.digital.astype(float) - bottom) * ((high - low) / (top - bottom))
