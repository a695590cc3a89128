"""What a sensor sees of each beat."""

import numpy as np

from afwatch.recording import Floats
from afwatch.simulation.rhythms import Heart

# Waves of the ECG: time from the R wave (s), width (s), and height in each of three leads.
_P = (-0.16, 0.022, (0.13, 0.09, 0.06))
_NARROW = (
    (-0.026, 0.008, (-0.10, -0.05, 0.15)),
    (0.0, 0.011, (1.0, 0.7, -0.8)),
    (0.028, 0.009, (-0.22, -0.35, 0.10)),
)
_WIDE = ((0.0, 0.028, (1.3, -1.1, 0.9)), (0.07, 0.03, (-0.4, 0.3, -0.3)))
_T_HEIGHTS = (0.28, 0.2, -0.15)


def _near(time: Floats, beat: float, before: float, after: float) -> tuple[slice, Floats]:
    rows = slice(*np.searchsorted(time, [beat - before, beat + after]))
    return rows, time[rows] - beat


def _bump(time: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((time - centre) / width) ** 2)


def ppg(heart: Heart, time: Floats, random: np.random.Generator) -> Floats:
    """A systolic wave, a reflected one, and a slow run-off, with a height near 1."""
    signal = np.zeros(len(time))
    intervals = np.diff(heart.times, prepend=heart.times[0] - 0.8)
    typical = float(np.median(intervals))
    pace = min(typical / 0.8, 1.0) ** 0.5  # Systole shortens as the rate rises.
    reflection = random.uniform(0.2, 0.35)
    for beat, interval, wide in zip(heart.times, intervals, heart.ventricular, strict=True):
        # A heart that has had little time to fill ejects less.
        height = np.clip(interval / typical, 0.4, 1.3) ** 0.8 * (0.8 if wide else 1.0)
        rows, t = _near(time, beat, 0.3, 2.5)
        t = t / pace
        run_off = np.exp(-np.maximum(t - 0.2, 0) / 0.35) / (1 + np.exp(-t / 0.028))
        shape = (
            0.55 * run_off + 0.5 * _bump(t, 0.075, 0.075) + 0.6 * reflection * _bump(t, 0.36, 0.07)
        )
        signal[rows] += height * shape
    return signal


def ecg(heart: Heart, time: Floats, lead: int, random: np.random.Generator) -> Floats:
    """Gaussian P, QRS and T waves in mV, over fibrillation or flutter waves where they belong."""
    signal = np.zeros(len(time))
    intervals = np.diff(heart.times, prepend=heart.times[0] - 0.8)
    has_p = heart.labels.at(heart.times) == "non_af"
    for i, beat in enumerate(heart.times):
        rows, t = _near(time, beat, 0.3, 0.7)
        wide = heart.ventricular[i]
        for centre, width, heights in _WIDE if wide else _NARROW + (_P,) * int(has_p[i]):
            signal[rows] += heights[lead] * _bump(t, centre, width)
        pace = min(intervals[i], 1.2) ** 0.5
        signal[rows] += (
            (-1.3 if wide else 1) * _T_HEIGHTS[lead] * _bump(t, 0.29 * pace, 0.05 * pace)
        )
    for start, end, label in heart.labels.spans:
        rows, t = _near(time, start, 0, end - start)
        if label == "af":
            wobble = np.cumsum(random.normal(0, 3, len(t))) * (time[1] - time[0]) ** 0.5
            signal[rows] += 0.04 * np.sin(2 * np.pi * 6.5 * t + wobble)
        elif label == "flutter":
            phase = 2 * np.pi * t / 0.22
            signal[rows] += 0.08 * np.sin(phase) + 0.03 * np.sin(2 * phase)
    return signal
