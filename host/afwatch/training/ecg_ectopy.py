"""Premature beats for PPG, from the timing of the ECG beside it. They are model-labelled."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from afwatch.analysis import analyze
from afwatch.datasets import Example, find_examples
from afwatch.datasets.example import Labelled
from afwatch.labels import Labels
from afwatch.recording import Floats
from afwatch.training.ecg_labels import labelled_by_ecg

_EARLY = 0.85  # Of the interval before, and of the one after.
_WITH_PAUSE = 1.25  # A false beat only splits an interval, so its two parts add up to less.


def with_ectopy(folder: Path) -> list[Example]:
    """As ``labelled_by_ecg``, with the premature beats of the time that is not AF."""
    hearts = find_examples(folder, "ecg", "non_af")
    return [
        replace(ppg, loader=partial(_load, ppg, ecg))
        for ppg, ecg in zip(labelled_by_ecg(folder), hearts, strict=True)
    ]


def premature(beats: Floats) -> Floats:
    """The beats that come early and are followed by a pause. Of a run, it finds one at most."""
    intervals = np.diff(beats)
    before, own, after = intervals[:-2], intervals[1:-1], intervals[2:]
    early = own < _EARLY * np.minimum(before, after)
    return beats[2:-1][early & (own + after > _WITH_PAUSE * before)]


def _load(ppg: Example, ecg: Example) -> Labelled:
    recording, labels = ppg.loader()
    if not any(label == "non_af" for _, _, label in labels.spans):
        return recording, labels
    times = premature(analyze(ecg.loader()[0]).beats)
    return recording, Labels(labels.spans, times[labels.at(times) == "non_af"])
