"""Tells beats from a sampled waveform by the numbers alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from afwatch.readers.tables.clock import unit_for
from afwatch.recording import Floats

PLAUSIBLE = (0.2, 3.0)  # A typical interval, in seconds.
_LOOKED_AT = 8000
_WIDTHS = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768)  # In samples.
_PULSING = 0.72  # A few real interval series in a hundred reach this, and are asked about.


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


def _swings_quickly(values: Floats) -> bool:
    """Breathing and bigeminy swing within a few beats: quicker than a pulse, with no QRS spike."""
    if len(values) < 40:
        return False
    swing = values[6:-6] - np.convolve(values, np.ones(13) / 13, "valid")
    power = swing @ swing
    spiky = len(swing) * np.sum(swing**4) > 3.5 * power**2
    return not spiky and any(swing[lag:] @ swing[:-lag] < -0.45 * power for lag in (1, 2, 3))


def _has_pulses(values: Floats) -> bool:
    """Whether one shape keeps coming back, at the spacing of a heartbeat at any sample rate."""
    # Mains hum swings quickly too, so look for slower pulses beneath any such swing.
    swings = _swings_quickly(values)
    for width in _WIDTHS[5:] if swings else _WIDTHS:
        if len(values) < 6 * width:
            break
        reach, raw = width // 2, sliding_window_view(values, width + 1)
        sharp, blunt = max(width // 32, 1), width // 8  # For a QRS, and for a noisy pulse.
        for size in {max(sharp, min(blunt, 8)) if swings else sharp, blunt}:
            smooth = np.convolve(values, np.ones(size) / size, "valid")
            views = sliding_window_view(smooth, width + 1)
            for peaks in (views.argmax(axis=1), views.argmin(axis=1)):
                at = np.flatnonzero(peaks == reach)
                if len(at) < 6 or _recurrence(views[at], at) <= _PULSING:
                    continue
                if not _zigzags(raw[at + size // 2].mean(axis=0)):
                    return True
    return False


def _recurrence(pieces: Floats, at: NDArray[np.intp]) -> float:
    """How alike the pieces are, less for being unevenly spaced or few."""
    pieces = pieces - pieces.mean(axis=1, keepdims=True)
    others = pieces.sum(axis=0) - pieces
    sizes = np.linalg.norm(pieces, axis=1) * np.linalg.norm(others, axis=1)
    likeness = np.median((pieces * others).sum(axis=1) / (sizes + 1e-30))
    low, middle, high = np.quantile(np.diff(at), [0.25, 0.5, 0.75])
    return float(likeness - 0.15 * (high - low) / middle - 0.5 / np.sqrt(len(at)))


def _zigzags(shape: Floats) -> bool:
    """An early beat and its pause come back too, but they swing from one value to the next."""
    shape = shape - np.median(shape)
    return bool(shape[1:] @ shape[:-1] < -0.1 * (shape @ shape))
