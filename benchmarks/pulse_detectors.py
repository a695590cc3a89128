"""The pulse detectors, side by side: on real fingers, and over simulated heart rates."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

import afwatch
from afwatch.evaluation.beats import TOLERANCE, BeatScore, score_beats
from afwatch.recording import Floats, Recording
from benchmarks.beats import with_sleepecg
from benchmarks.tables import Row, percent, table

DETECTORS = ("upstrokes", "minima", "troughs", "inflections")
RATES = (35, 40, 50, 60, 80, 100, 120, 140, 160, 180, 200)
_LAGS = np.arange(-0.4, 1.3, 0.04)  # The monitors delay their PPG by unknown amounts.


def pulses_of(recording: Recording, detector: str) -> Floats:
    return afwatch.analyze(recording, afwatch.load_model("pnn").replace(pulses=detector)).beats


def _interval_errors(reference: Floats, found: Floats) -> Floats:
    """For each interval with both its ends found, at the lag that makes the median error least."""
    choices = []
    for lag in _LAGS:
        nearest = np.searchsorted((found[1:] + found[:-1]) / 2, reference + lag)
        errors = found[nearest] - reference - lag
        matched = np.abs(errors) <= TOLERANCE
        choices.append(np.abs(np.diff(errors))[matched[1:] & matched[:-1]])
    most = max(map(len, choices))
    # In a steady rhythm a lag of one more beat matches as many, but not as closely.
    return min((errors for errors in choices if len(errors) >= 0.95 * most), key=np.median)


def _rates(detector: str, rhythm: str) -> str:
    """The longest run of rates with an F1 of 95% or more."""

    def works(rate: int) -> bool:
        made = afwatch.simulate("ppg", rhythm, 120, rate=rate)
        found = pulses_of(made.recording, detector)
        return score_beats(made.beats, found, (0, -0.13)).f1 >= 0.95

    run = max((list(rates) for good, rates in groupby(RATES, works) if good), key=len, default=[])
    return f"{run[0]} to {run[-1]}" if run else "none"


def side_by_side(data: Path) -> Iterator[str]:
    records = [
        (with_sleepecg(afwatch.read(header, "ecg")), afwatch.read(header, "ppg"))
        for header in sorted((data / "mimic_perform_af").glob("*.hea"))
    ]
    rows: list[Row] = [
        ("Detector", "F1, %", "Worst record", "Interval error, ms", "Rates, sinus", "Rates, AF")
    ]
    for detector in DETECTORS:
        pairs = [(reference, pulses_of(ppg, detector)) for reference, ppg in records]
        scores = [score_beats(*pair, _LAGS) for pair in pairs]
        errors = np.concatenate([_interval_errors(*pair) for pair in pairs])
        rows.append(
            (
                f"`{detector}`",
                percent(BeatScore.pooled(scores).f1),
                percent(min(score.f1 for score in scores)),
                f"{1000 * np.sqrt(np.mean(errors**2)):.0f}",
                *(_rates(detector, rhythm) for rhythm in ("sinus", "af")),
            )
        )
    yield table(rows)


TABLES = {"pulse-detectors": side_by_side}
