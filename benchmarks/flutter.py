"""The 2020 forest on flutter from hearts that it is not fitted on."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import afwatch
from afwatch.labels import KINDS
from afwatch.training.augment import beats_of
from afwatch.training.plans.plan import examples_in
from benchmarks.tables import Row, table

_CALLS = (*KINDS, "unreadable")


def flutter_from_chapman(data: Path) -> Iterator[str]:
    """Each 10 s ECG's intervals, played forth and back to fill a window, drive a simulated PPG."""
    timer = afwatch.load_model("default-ecg")
    counts = np.zeros((len(KINDS), len(_CALLS)), dtype=int)
    for seed, example in enumerate(examples_in(data, "chapman", "ecg")):
        recording, labels = example.load()
        truth = str(labels.at(np.array([recording.duration / 2]))[0])
        if truth not in KINDS:
            continue
        own = np.diff(beats_of(recording, timer))
        call = "unreadable"
        if len(own) > 3 and own.min() > 0.2 and own.max() < 3:
            intervals = np.resize(np.r_[own, own[-2:0:-1]], int(36 / own.mean()))
            pulses = afwatch.simulate("ppg", fs=50, intervals=intervals, seed=seed).recording
            call = max(_CALLS, key=afwatch.analyze(pulses, "eerikainen2020-forest").seconds)
        counts[KINDS.index(truth), _CALLS.index(call)] += 1
    rows: list[Row] = [("True rhythm", "Called other", "Called AF", "Called flutter", "Unreadable")]
    names = ("Other", "AF", "Flutter")
    rows += [(name, *map(str, row)) for name, row in zip(names, counts, strict=True)]
    yield table(rows)
