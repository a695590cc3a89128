"""How well beats are found on the public recordings."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from sleepecg.heartbeats import detect_heartbeats

import afwatch
from afwatch.datasets.noise import Noise
from afwatch.evaluation.beats import BeatScore, score_beats
from afwatch.readers.formats.physionet import BEAT_SYMBOLS, read_annotations
from afwatch.recording import Floats, Recording

Detector = Callable[[Recording], Floats]

_LAGS = np.arange(-0.2, 1.3, 0.02)  # The monitors delay their PPG by unknown amounts.


def ours(recording: Recording) -> Floats:
    return afwatch.analyze(recording).beats


def filled(recording: Recording) -> Floats:
    """The first channel without NaNs, which the peers cannot take."""
    samples = recording.samples[:][:, 0]
    if not np.isnan(samples.sum()):
        return samples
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


def with_neurokit(recording: Recording) -> Floats:
    import neurokit2 as nk  # pyright: ignore[reportMissingImports]

    samples, fs = filled(recording), round(recording.fs)
    if recording.signal == "ppg":
        peaks = nk.ppg_findpeaks(nk.ppg_clean(samples, fs, method="elgendi"), fs, method="elgendi")
        return np.asarray(peaks["PPG_Peaks"]) / fs
    return np.asarray(nk.ecg_findpeaks(nk.ecg_clean(samples, fs), fs)["ECG_R_Peaks"]) / fs


def first_lead(header: Path) -> Recording:
    return afwatch.read(header, "ecg", channel=0)


def armband(header: Path) -> Recording:
    """Two leads and their difference, each in turn under 40 s of real electrode-motion noise."""
    recording = afwatch.read(header, "ecg")
    leads = recording.samples[:]
    channels = np.column_stack([leads, leads[:, 0] - leads[:, 1]])
    turn = np.arange(len(channels)) // round(40 * recording.fs) % 3
    for channel in range(3):
        noise = Noise(header.parents[1] / "nstdb", "EM", "score", channel)(len(turn), recording.fs)
        channels[:, channel] += (
            (turn == channel) * noise * 3 * channels[:, channel].std() / noise.std()
        )
    return Recording.from_ecg(channels, recording.fs)


def qrs_on_mitdb(
    data: Path, detect: Detector = ours, load: Callable[[Path], Recording] = first_lead
) -> BeatScore:
    """Over all records, with ventricular flutter left out."""
    scores = []
    for header in sorted((data / "mitdb").glob("*.hea")):
        times, symbols, _ = read_annotations(header.with_suffix(""), "atr")
        flutter = times[np.isin(symbols, ["[", "]"])]
        true, found = times[np.isin(symbols, BEAT_SYMBOLS)], detect(load(header))
        scores.append(
            score_beats(*(t[np.searchsorted(flutter, t) % 2 == 0] for t in (true, found)))
        )
    return BeatScore.pooled(scores)
