"""Writes a board's own samples and verdicts, as EDF+ or CSV. docs/record.md gives the formats."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch.errors import InputError
from afwatch.files import PathLike, staged
from afwatch.readers.common import board_layout as layout
from afwatch.recording import Recording
from afwatch.result import Window

_CSV_SECONDS = 600  # Written at a time.
_STEPS = 65535  # Of an EDF signal. The lowest stands for a gap.


@dataclass(frozen=True)
class BoardRecording:
    recording: Recording  # Of whole seconds, in the board's counts.
    windows: list[Window]
    alerts: list[float]


def check_target(path: Path, replace: bool) -> None:
    """Refuse now what could not be written at the end."""
    if path.suffix.lower() not in (".edf", ".csv") or os.path.isdir(path):
        raise InputError(f"Cannot record to {path}. Give a file whose name ends in .edf or .csv.")
    if os.path.exists(path) and not replace:  # A recording cannot be made again.
        raise InputError(f"{path} exists. Give another name, or replace it with --force.")
    with staged(path.parent) as scratch:
        (scratch / path.name).touch()
        (scratch / path.name).unlink()


def save(taken: BoardRecording, path: PathLike) -> None:
    target = Path(path).resolve()
    write = _write_csv if Path(path).suffix.lower() == ".csv" else _write_edf
    with staged(target.parent) as scratch:
        write(taken, scratch / target.name)


def _counts(recording: Recording) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The signal, and the acceleration in mg."""
    accel = None if recording.accel is None else np.rint(recording.accel[:] * 1000)
    return recording.samples[:], accel


def _write_edf(taken: BoardRecording, path: Path) -> None:
    import edfio

    recording, start = taken.recording, taken.recording.start
    samples, accel = _counts(recording)
    names = layout.signal_names(recording.signal, recording.channels)
    columns = [(name, samples[:, i], recording.fs, "counts") for i, name in enumerate(names)]
    if accel is not None:
        columns += [(n, accel[:, i], recording.accel_fs, "mg") for i, n in enumerate(layout.AXES)]
    pairs = [_edf_signals(number, *column) for number, column in enumerate(columns, 1)]
    signals = [main for main, _ in pairs] + [rest for _, rest in pairs if rest is not None]
    notes = [edfio.EdfAnnotation(*note) for note in _notes(taken, samples)]
    header = edfio.Recording(
        startdate=start and start.date(),
        equipment_code=f"{layout.EQUIPMENT}{layout.VERSION}",
        additional=[f"UTC{start:%z}"] if start else [],
    )
    edfio.Edf(
        signals,
        recording=header,
        starttime=start and start.time(),
        data_record_duration=1,
        annotations=notes,
    ).write(path)


def _edf_signals(
    number: int, label: str, values: NDArray[Any], rate: float, unit: str
) -> tuple[Any, Any]:
    """EDF has 16 bits. What a wider signal has beyond them goes into a second one."""
    import edfio

    known = np.isfinite(values)
    low, high = (int(values[known].min()), int(values[known].max())) if known.any() else (0, 0)
    step = (high - low) // _STEPS + 1
    steps, rest = np.divmod(
        np.where(known, values, low - step).astype(np.int32) - (low - step), step
    )

    def signal(name: str, steps: NDArray[Any], bottom: int, step: int) -> Any:
        return edfio.EdfSignal.from_digital(
            (steps + layout.NO_SAMPLE).astype(np.int16),
            rate,
            label=name,
            physical_dimension=unit,
            physical_range=(bottom, bottom + _STEPS * step),
        )

    main = signal(label, steps, low - step, step)
    return main, signal(f"{layout.REMAINDER} {number}", rest, 0, 1) if step > 1 else None


def _notes(taken: BoardRecording, samples: NDArray[Any]) -> Iterator[tuple[float, Any, str]]:
    for window in taken.windows:
        plain = layout.ANNOTATIONS[window.label, None]
        text = layout.ANNOTATIONS.get((window.label, window.reason), plain)
        yield window.start, window.end - window.start, text
    for time in taken.alerts:
        yield time, None, layout.ANNOTATIONS[layout.ALERT, None]
    lost = np.isnan(samples).all(axis=1)
    edges = np.flatnonzero(np.diff(lost, prepend=False, append=False)) / taken.recording.fs
    # edfio gives every record the room of the fullest, so one note covers gaps under a second apart.
    apart = np.flatnonzero(edges[2::2] - edges[1:-1:2] >= 1)
    if len(edges):
        for start, end in zip(edges[::2][[0, *apart + 1]], edges[1::2][[*apart, -1]], strict=True):
            yield round(float(start), 4), round(float(end - start), 4), "Gap"


def _write_csv(taken: BoardRecording, path: Path) -> None:
    recording = taken.recording
    settings = {
        "rate": f"{recording.fs:g}",
        "acceleration rate": recording.accel is not None and f"{recording.accel_fs:g}",
        "start": recording.start and recording.start.isoformat(),
    }
    with path.open("w", newline="") as file:
        file.write(f"# {layout.TITLE} {layout.VERSION}\n")
        file.writelines(f"# {key}: {value}\n" for key, value in settings.items() if value)
        counts = _counts(recording)
        for start in range(0, round(recording.duration), _CSV_SECONDS):
            stop = min(start + _CSV_SECONDS, round(recording.duration))
            table = _csv_rows(taken, *counts, start, stop)
            table.to_csv(file, header=not start, index=False, lineterminator="\n")


def _csv_rows(
    taken: BoardRecording, samples: NDArray[Any], accel: NDArray[Any] | None, start: int, stop: int
) -> Any:
    """A row for each sample of the faster sensor."""
    import pandas as pd

    recording = taken.recording
    top = int(max(recording.fs, recording.accel_fs))
    times = np.arange(start * top, stop * top) / top
    columns: dict[str, Any] = {"time": times.round(5)}
    sensors = [(layout.signal_names(recording.signal, recording.channels), samples, recording.fs)]
    if accel is not None:
        sensors.append((layout.AXES, accel, recording.accel_fs))
    for names, values, rate in sensors:
        own = values[start * int(rate) : stop * int(rate)]
        spread = np.full((len(times), len(names)), np.nan)
        spread[layout.rows_of(len(own), int(rate), top)] = own
        for i, name in enumerate(names):
            columns[layout.column_name(name)] = pd.array(spread[:, i], dtype="Int32")
    verdicts, reasons, alerts = (np.full(len(times), "", object) for _ in range(3))
    for window in taken.windows:
        if window.end > start and window.start < stop:
            first, last = (math.ceil(max(t - start, 0) * top) for t in (window.start, window.end))
            verdicts[first:last], reasons[first:last] = window.label, window.reason or ""
    alerts[[int((time - start) * top) for time in taken.alerts if start <= time < stop]] = (
        layout.ALERT
    )
    said = dict(zip(layout.VERDICT_COLUMNS, (verdicts, reasons, alerts), strict=True))
    return pd.DataFrame(columns | said)
