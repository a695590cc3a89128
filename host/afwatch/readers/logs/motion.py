"""Acceleration that has stamps of its own, laid beside a signal."""

from collections.abc import Callable

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.common.stamps import median_step
from afwatch.readers.logs.rows import Blocks, peek
from afwatch.readers.request import Request
from afwatch.readers.slices import Spool, view
from afwatch.recording import Recording, Samples, check_rate

_STALE = 0.5  # Seconds for which a sample may stand in for those after it.
_PIECE = 100_000


def attach(recording: Recording, request: Request, found: Callable[[], Blocks]) -> None:
    """``found`` gives rows of line, seconds since the signal's start, x, y and z."""
    try:
        accel, rate = _on_grid(found(), recording.duration)
    except InputError as error:
        warn(f"{request.path}: Read without acceleration. {error}")
        return
    recording.accel = view(accel, range(3), channels.counts_per_g(accel))
    recording.accel_fs = rate


def _on_grid(found: Blocks, seconds: float) -> tuple[Samples, float]:
    first, found = peek(found)
    step = median_step(first[:, 1])
    rate = check_rate(min(round(1 / step, 1), 1000) if step > 0 else 0, "acceleration")
    length, spool, covered = round(seconds * rate), Spool(3), 0
    held = np.array([[0, -np.inf, np.nan, np.nan, np.nan]])
    for block in found:
        block = np.concatenate([held, block])
        block = block[np.argsort(block[:, 1], kind="stable")]
        times, held = block[:, 1], block[-1:]
        stop = int(min(max(times[-1] * rate + 1.5, 0), length))
        while spool.length < stop:
            grid = np.arange(spool.length, min(spool.length + _PIECE, stop)) / rate
            at = np.maximum(np.searchsorted(times, grid + 0.5 / rate) - 1, 0)
            fresh = grid - times[at] < max(_STALE, 2 / rate)
            spool.append(np.where(fresh[:, None], block[at, 2:], np.nan))
            covered += int(fresh.sum())
    if not covered:
        raise InputError("Its stamps do not overlap the signal's. Check that the files belong.")
    spool.skip(length - spool.length)
    return spool.samples(), rate
