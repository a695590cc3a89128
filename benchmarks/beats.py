"""How well beats are found on the public recordings."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from sleepecg.heartbeats import detect_heartbeats

import afwatch
from afwatch.evaluation.beats import score_beats
from afwatch.recording import Floats, Recording

Detector = Callable[[Recording], Floats]

_LAGS = np.arange(-0.2, 1.3, 0.02)  # The monitors delay their PPG by unknown amounts.


def ours(recording: Recording) -> Floats:
    return afwatch.analyze(recording).beats


def filled(recording: Recording) -> Floats:
    """The first channel without NaNs, which the peers cannot take."""
    samples = recording.samples[:][:, 0]
    return np.nan_to_num(samples, nan=float(np.nanmedian(samples)))


def with_sleepecg(recording: Recording) -> Floats:
    return detect_heartbeats(filled(recording), recording.fs) / recording.fs


def ppg_against_ecg(data: Path, detect: Detector = ours) -> tuple[list[float], list[float]]:
    """F1 for each MIMIC PERform record, in AF and otherwise. sleepecg finds the ECG's beats."""
    in_af, otherwise = [], []
    for header in sorted((data / "mimic_perform_af").glob("*.hea")):
        reference = with_sleepecg(afwatch.read(header, "ecg"))
        score = score_beats(reference, detect(afwatch.read(header, "ppg")), _LAGS)
        (otherwise if "non_af" in header.name else in_af).append(score.f1)
    return in_af, otherwise
