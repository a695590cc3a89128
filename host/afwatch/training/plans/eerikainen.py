"""The three models of Eerikainen et al."""

from functools import partial
from pathlib import Path

import numpy as np

from afwatch.datasets import Example
from afwatch.datasets.example import Labelled
from afwatch.labels import Labels
from afwatch.recording import Recording
from afwatch.training.augment import Stretch, simulated, stretches
from afwatch.training.ecg_labels import labelled_by_ecg
from afwatch.training.methods.eerikainen import FIRST_THREE, TABLE_III
from afwatch.training.plans.plan import FINGER, WRIST, Plan, examples_in
from afwatch.training.recipe import Options


def _hurried(stretch: Stretch, seed: int) -> Labelled:
    """At 100 to 190 a minute, and steadier, as a heart is when it speeds up."""
    random = np.random.default_rng(seed)
    swings = stretch.intervals / stretch.intervals.mean() - 1
    intervals = (1 + random.uniform(0.1, 1) * swings) * 60 / random.uniform(100, 190)
    recording = Recording.from_beats(np.cumsum(np.maximum(intervals, 0.25)))
    return recording, Labels([(0, recording.duration, "non_af")])


def _tachycardias(hearts: list[Example]) -> list[Example]:
    """One for each subject. Without them, any fast and regular pulse would be flutter."""
    pool = stretches(hearts, np.random.default_rng(0))
    calm = {stretch.subject: stretch for stretch in reversed(pool) if stretch.label == "non_af"}
    return [
        Example(f"{subject}, hurried", subject, "hurried", partial(_hurried, stretch, seed))
        for seed, (subject, stretch) in enumerate(calm.items())
    ]


def _three_rhythms(root: Path) -> list[Example]:
    """No PPG in flutter is public, so real intervals of all three classes drive the simulator.

    Real PPG from intensive care adds AF, ectopy and pacing, with real waveforms.
    """
    hearts = [e for name in ("afdb", "mitdb", "svdb") for e in examples_in(root, name, "beats")]
    return [*simulated(hearts + _tachycardias(hearts)), *labelled_by_ecg(root / "cinc2015")]


PLANS = {
    "eerikainen2018": Plan("eerikainen2018", FINGER + WRIST),
    "eerikainen2020-logistic": Plan(
        "eerikainen2020-logistic", FINGER + WRIST, options=Options(FIRST_THREE)
    ),
    "eerikainen2020-forest": Plan(
        "eerikainen2020-forest", FINGER + WRIST, _three_rhythms, Options(FIRST_THREE + TABLE_III)
    ),
}
