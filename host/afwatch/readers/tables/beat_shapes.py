"""Tells beats from a sampled waveform by the numbers alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afwatch.readers.tables.clock import unit_for
from afwatch.recording import Floats

PLAUSIBLE = (0.2, 3.0)  # A typical interval, in seconds.
_LOOKED_AT = 8000


def rises(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return len(values) > 3 and bool(np.mean(np.diff(values) > 0) > 0.95)


def looks_like_beats(values: Floats) -> bool:
    """Whether a bare column is intervals or beat times. In doubt, it is not."""
    values = values[np.isfinite(values)]
    if len(values) < 4 or np.mean(values > 0) < 0.98:
        return False
    if rises(values):
        steps = np.diff(values)
        return unit_for(float(np.median(steps)), 0.2, 0.99) is not None or bool(np.ptp(steps))
    if unit_for(float(np.median(values)), *PLAUSIBLE) not in ("s", "ms"):
        return False
    values = np.minimum(values[:_LOOKED_AT] / np.median(values), 100)
    return not (_is_smooth(values) or _has_pulses(values))


def _is_smooth(values: Floats) -> bool:
    """Averaging lifts a densely sampled wave out of its noise. Intervals stay rough."""
    for size in (1, 2, 4, 8, 16):
        if size > 1 and len(values) < 60 * size:
            break
        steps = np.diff(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))
        if np.std(np.diff(steps)) < 0.9 * np.std(steps):
            return True
    return False


def _has_pulses(values: Floats) -> bool:
    """Whether one shape keeps coming back, at the spacing of a heartbeat at any sample rate."""
    for width in (12, 24, 48, 96, 192, 384):
        if len(values) < 6 * width:
            break
        size = max(width // 48, 1)
        coarse = values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
        reach = width // size // 2
        views = sliding_window_view(coarse, 2 * reach + 1)
        for peaks in (views.argmax(axis=1), views.argmin(axis=1)):
            if _are_alike(views[peaks == reach]):
                return True
    return False


def _are_alike(pieces: Floats) -> bool:
    if len(pieces) < 4:
        return False
    pieces = pieces - pieces.mean(axis=1, keepdims=True)
    shape = pieces.mean(axis=0)
    others = shape - pieces / len(pieces)
    sizes = np.linalg.norm(pieces, axis=1) * np.linalg.norm(others, axis=1)
    likeness = np.median((pieces * others).sum(axis=1) / (sizes + 1e-30))
    # An early beat and its pause come back too, but as a zigzag from one value to the next.
    return bool(likeness > 0.85 and shape[1:] @ shape[:-1] > 0.25 * shape @ shape)
