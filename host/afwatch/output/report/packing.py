"""Numbers as compact text for the page. js/data.js reads them."""

import base64
import warnings
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from afwatch.recording import Floats, Recording
from afwatch.result import Window

_LEVELS = 200  # In the range of a quiet stretch of signal. A screen shows no more.
_MOST_LEVELS = 30000
_QUIET_SECONDS = 3
_SLICE_SECONDS = 1800


def pack(values: ArrayLike) -> str:
    """Integers that are not negative: their width in bytes, all their first bytes, and so on."""
    numbers = np.asarray(values).astype("<u4")
    width = max((int(numbers.max(initial=0)).bit_length() + 7) // 8, 1)
    planes = numbers.view(np.uint8).reshape(-1, 4)[:, :width].T
    packer = zlib.compressobj(strategy=zlib.Z_RLE)  # A search for repeats would find none.
    data = packer.compress(bytes([width]) + planes.tobytes()) + packer.flush()
    return base64.b64encode(data).decode()


def _pack_steps(levels: NDArray[Any]) -> str:
    """Whole numbers or NaN, by their differences: 0 for NaN, then 1, 2, 3 for steps of 0, -1, 1."""
    known = np.isfinite(levels)
    steps = np.diff(levels[known], prepend=0).astype(np.int64)
    codes = np.zeros(len(levels), np.int64)
    codes[known] = 2 * np.abs(steps) - (steps < 0) + 1
    return pack(codes)


def pack_times(seconds: ArrayLike) -> str:
    """In order, to the millisecond."""
    return pack(np.diff(np.rint(1000 * np.asarray(seconds, float)), prepend=0).clip(0, 2**32 - 1))


def pack_windows(windows: Sequence[Window]) -> dict[str, Any]:
    kinds = sorted({(window.label, window.reason or "") for window in windows})
    numbers = {kind: number for number, kind in enumerate(kinds)}
    scores = np.array([window.score for window in windows], float)
    return {
        "kinds": kinds,
        "kind": pack([numbers[window.label, window.reason or ""] for window in windows]),
        "start": pack_times([window.start for window in windows]),
        "end": pack_times([window.end for window in windows]),
        "score": _pack_steps(np.rint(100 * scores)),
    }


def pack_signal(rows: Floats, start: float, rate: float) -> dict[str, Any]:
    """A piece of signal, with a column for each channel."""
    channels = []
    for wave in np.where(np.isfinite(rows), rows, np.nan).T:
        low, step = _scale(wave, round(_QUIET_SECONDS * rate))
        channels.append([low, step, _pack_steps(np.rint((wave - low) / step))])
    return {"start": start, "end": start + len(rows) / rate, "rate": rate, "channels": channels}


def _scale(wave: Floats, length: int) -> tuple[float, float]:
    """A burst of artefact must not coarsen the beats beside it."""
    if np.isnan(wave).all():
        return 0.0, 1.0
    edges = np.arange(0, max(len(wave) - length // 2, 1), length)
    ranges = np.fmax.reduceat(wave, edges) - np.fmin.reduceat(wave, edges)
    quiet = np.quantile(ranges[ranges > 0], 0.25) if (ranges > 0).any() else 0
    step = max(quiet / _LEVELS, (np.nanmax(wave) - np.nanmin(wave)) / _MOST_LEVELS)
    return float(wave[np.isfinite(wave)][0]), float(step or 1)


def pack_movement(recording: Recording) -> str | None:
    """For each second, the acceleration's mean distance from its mean, as 4 √mg."""
    if recording.accel is None:
        return None
    rate, total, found = recording.accel_fs, len(recording.accel), []
    for start in range(0, int(min(recording.duration, total / rate)) + 1, _SLICE_SECONDS):
        edges = np.rint(np.arange(start, start + _SLICE_SECONDS + 1) * rate).astype(int)
        if edges[0] >= total:
            break
        rows = np.asarray(recording.accel[int(edges[0]) : min(int(edges[-1]), total)], float)
        firsts = edges[:-1][edges[:-1] < total] - edges[0]
        counts = np.diff(firsts, append=len(rows))
        with warnings.catch_warnings(action="ignore"):  # A second may have no sample.
            means = np.add.reduceat(rows, firsts) / counts[:, None]
            distances = np.linalg.norm(rows - np.repeat(means, counts, axis=0), axis=1)
            found.append(1000 * np.add.reduceat(distances, firsts) / counts)
    return _pack_steps(np.rint(4 * np.sqrt(np.concatenate([[], *found]).clip(0, 16000))))
