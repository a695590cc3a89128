"""EDF, EDF+ and BDF files."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.request import Request
from afwatch.readers.slices import on_demand, view
from afwatch.readers.source import Source
from afwatch.recording import Floats, Recording, Samples


def recognises(source: Source) -> bool:
    return source.suffix in (".edf", ".bdf") or source.head[:8] in (b"0       ", b"\xffBIOSEMI")


def read(request: Request) -> Recording:
    if request.signal == "beats":
        raise InputError("It holds signals, not beats. Leave --signal out.")
    with _opened(request.path, report=True) as edf:
        names = list(edf.labels)
        signal, chosen = channels.pick(names, request, range(len(names)))
        onsets = _onsets(edf)
        samples, fs = _load(request.path, edf, chosen, onsets)
        signal = signal or channels.guess_signal(samples, fs)
        recording = Recording(signal, samples, request.rate(fs))  # type: ignore[arg-type]
        if axes := channels.axes(names):
            accel, recording.accel_fs = _load(request.path, edf, axes, onsets)
            recording.accel = view(accel, range(3), channels.counts_per_g(accel))
    return recording


@contextmanager
def _opened(path: Path, report: bool = False) -> Iterator[Any]:
    import edfio

    with path.open("rb") as file:
        is_bdf = file.read(1) == b"\xff"
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always", UserWarning)
            edf = (
                edfio.read_bdf(path) if is_bdf else edfio.read_edf(path, header_encoding="latin-1")
            )
        for complaint in complaints[:1] if report else ():
            warn(f"{path}: {complaint.message}")
        yield edf
    except (InputError, OSError, Warning):
        raise
    except Exception as error:  # edfio reports a damaged file with whatever exception it runs into.
        raise InputError(
            f"It is not a sound EDF file ({error}). Export or copy it again."
        ) from None


def _onsets(edf: Any) -> Floats | None:
    """When each data record starts, in a file that may have pauses between them."""
    if not edf.reserved.endswith("+D"):
        return None
    notes = np.ascontiguousarray(edf._timekeeping_signal.digital).reshape(edf.num_data_records, -1)
    onsets = np.array([float(re.split(rb"[\x14\x15]", row.tobytes())[0]) for row in notes])
    if np.any(np.diff(onsets) < 0.999 * edf.data_record_duration):
        raise InputError("Time repeats or runs backward between its records. Export it again.")
    return onsets - onsets[0]


def _load(path: Path, edf: Any, chosen: list[int], onsets: Floats | None) -> tuple[Samples, float]:
    sizes = {edf.signals[i].samples_per_data_record for i in chosen}
    if len(sizes) > 1:
        raise InputError("Its channels differ in rate. Choose ones that agree with --channel.")
    (size,), seconds = sizes, edf.data_record_duration
    fs, count = size / seconds, edf.num_data_records
    places = None if onsets is None else np.rint(onsets * fs).astype(int)
    in_memory = edf if type(edf).__name__ == "Bdf" else None

    def records(first: int, stop: int) -> Floats:
        if in_memory:
            parts = [
                in_memory.signals[i].get_data_slice(first * seconds, stop * seconds) for i in chosen
            ]
            return np.column_stack(parts)
        # edfio maps the file. Opening it for each slice lets the pages that were read go again.
        with _opened(path) as again:
            span = first * seconds, min(stop * seconds, again.duration)
            return np.column_stack([again.signals[i].get_data_slice(*span) for i in chosen])

    def fetch(start: int, stop: int) -> Floats:
        if places is None:
            return records(start // size, -(-stop // size))[start % size :][: stop - start]
        first, last = np.searchsorted(places, [start - size + 1, stop])
        rows = np.full((stop - start, len(chosen)), np.nan)
        if first < last:
            at = (places[first:last, None] + np.arange(size)).ravel() - start
            inside = (at >= 0) & (at < len(rows))
            rows[at[inside]] = records(int(first), int(last))[inside]
        return rows

    length = count * size if places is None else int(places[-1]) + size
    return on_demand(length, len(chosen), fetch), fs
