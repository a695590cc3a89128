"""Corino's features of whole pulses: how alike they are, and the intervals between their peaks."""

import itertools
from typing import Any

import numpy as np
from scipy.signal import lfilter

from afwatch.features import reference
from afwatch.recording import Floats

ANGLES = np.pi / np.array([2, 4, 8, 16, 32])
_POINTS = 32  # 0.64 s from each pulse's onset.
_SYSTOLIC = ("mean", "sd", "rmssd", "pnn40", "pnn70", "sampen")


def similarities(waves: Floats) -> Floats:
    """For each of ``ANGLES``, the share of pairs of waves that lie closer on the unit sphere."""
    waves = waves - waves.mean(axis=1, keepdims=True)
    waves = waves / (np.linalg.norm(waves, axis=1, keepdims=True) + 1e-12)
    distances = np.arccos(np.clip((waves @ waves.T)[np.triu_indices(len(waves), 1)], -1, 1))
    return np.mean(distances[:, None] < ANGLES, axis=0)


def systolic_peaks(wave: Floats, onsets: Floats) -> Floats:
    """The first local maximum after each onset, in samples. A pulse without one is left out."""
    peaks = []
    for start, stop in itertools.pairwise(onsets.astype(int)):
        steps = np.diff(wave[start : stop + 1])
        for i in np.flatnonzero((steps[:-1] > 0) & (steps[1:] <= 0))[:1]:
            peaks.append(start + i + 0.5 + steps[i] / (steps[i] - steps[i + 1]))
    return np.array(peaks)


class PulseShapes:
    def __call__(self, window: Any, out: Any, at: int) -> int:
        history, slope, length = window.history, window.slope, window.length
        start = slope.head - (history.now - slope.delay) // 20
        places = (start + np.arange(length // 20 + _POINTS)) & slope.mask
        wave = np.asarray(lfilter([1], [1, -0.97], np.array(slope.ring, dtype=float)[places]))
        times = np.array(history.times[: history.screened])
        onsets = times[(times >= 0) & (times < length - 20)] / 20
        waves = wave[onsets.astype(int)[:, None] + np.arange(_POINTS)]
        intervals = np.rint(20 * np.diff(systolic_peaks(wave, onsets)))
        intervals = intervals[(intervals >= 200) & (intervals <= 3000)]
        values = [*1000 * similarities(waves)] if len(waves) > 1 else [0] * 5
        values += [
            reference.FEATURES[name](intervals) if len(intervals) > 3 else 0 for name in _SYSTOLIC
        ]
        for i, value in enumerate(values):
            out[at + i] = round(value)
        return at + len(values)
