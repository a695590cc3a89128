"""Rhythm labels for PPG, from the ECG that was recorded beside it. They are model-labelled.

Fixed rules read the ECG's P waves and the intervals between its usual complexes. No fitted model
has a say, and time stays without a label wherever the rules leave doubt.
"""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import detrend

from afwatch.analysis import analyze
from afwatch.datasets import Example, find_examples
from afwatch.datasets.example import Labelled
from afwatch.labels import Labels
from afwatch.recording import Floats, Recording

_STRETCH = 30  # Seconds that share a label.
_FEWEST_STRETCHES = 3
_FEWEST_BEATS = 12
# Seconds from the middle of a complex.
_QRS = (-0.08, 0.1)
_P_WAVE = (-0.26, -0.07)
_SMOOTHING = 0.024

_USUAL_COMPLEX = 0.9  # Correlations with the median beat.
_CLEAR_P_WAVE = 0.85
_NO_P_WAVE = 0.65
_STEADY_STEP = 0.03  # Of an interval.
_MOSTLY_STEADY = 0.6  # Shares of the steps.
_SELDOM_STEADY = 0.3


def labelled_by_ecg(folder: Path) -> list[Example]:
    """The PPG of each record in a folder. A record is read only when its example is loaded."""
    pulses, hearts = (find_examples(folder, signal, "non_af") for signal in ("ppg", "ecg"))
    return [
        Example(ppg.name, ppg.subject, ppg.dataset, partial(_load, ppg, ecg))
        for ppg, ecg in zip(pulses, hearts, strict=True)
    ]


def _load(ppg: Example, ecg: Example) -> Labelled:
    return ppg.loader()[0], read_rhythm(ecg.loader()[0])


def read_rhythm(ecg: Recording) -> Labels:
    beats = analyze(ecg).beats
    beats = beats[(beats > -_P_WAVE[0]) & (beats < ecg.duration - 2 * _QRS[1])]
    samples = np.nan_to_num(np.asarray(ecg.samples[:], dtype=float))
    leads = uniform_filter1d(samples, round(_SMOOTHING * ecg.fs), axis=0).T
    spans = []
    for start in range(0, int(ecg.duration), _STRETCH):
        own = beats[(beats >= start) & (beats < start + _STRETCH)]
        if len(own) >= _FEWEST_BEATS and (label := _judge(leads, ecg.fs, own)):
            spans.append((start, min(start + _STRETCH, ecg.duration), label))
    # A few minutes seldom hold both rhythms, so a rule has more likely been fooled.
    agreed = len(spans) >= _FEWEST_STRETCHES and len({span[2] for span in spans}) == 1
    return Labels(spans if agreed else [])


def _judge(leads: Floats, fs: float, beats: Floats) -> str | None:
    usual = max((_likeness(lead, fs, beats, _QRS) > _USUAL_COMPLEX for lead in leads), key=np.sum)
    if usual.mean() < 0.5:
        return None
    intervals = np.diff(beats)
    # After a short interval, the last T wave lies where the P wave should.
    unhurried = beats[1:][usual[1:] & (intervals >= np.quantile(intervals[usual[1:]], 0.4))]
    p_wave = max(np.median(_likeness(lead, fs, unhurried, _P_WAVE)) for lead in leads)
    in_a_row = usual[2:] & usual[1:-1] & usual[:-2]
    steady = (np.abs(np.diff(intervals)) < _STEADY_STEP * intervals[1:])[in_a_row]
    measurable = len(steady) >= _FEWEST_BEATS
    if p_wave > _CLEAR_P_WAVE or (measurable and steady.mean() > _MOSTLY_STEADY):
        return "non_af"
    if p_wave < _NO_P_WAVE and measurable and steady.mean() < _SELDOM_STEADY:
        return "af"
    return None


def _likeness(lead: Floats, fs: float, beats: Floats, piece: tuple[float, float]) -> Floats:
    """The correlation of a piece of each beat with the median of them all."""
    places = np.rint(beats[:, None] * fs).astype(int) + np.arange(*(int(t * fs) for t in piece))
    pieces = np.asarray(detrend(lead[places], axis=1))
    median = np.median(pieces, axis=0)
    return pieces @ median / (np.linalg.norm(pieces, axis=1) * np.linalg.norm(median) + 1e-9)
