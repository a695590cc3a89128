"""The table that a model is fitted on: the device's features for each readable window."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch.datasets import Example
from afwatch.detection import detector
from afwatch.detection.stream import Input, blocks
from afwatch.labels import KINDS
from afwatch.model import Model
from afwatch.recording import Floats, Recording
from afwatch_codegen.parts import Part
from afwatch_codegen.tables import LinearTable
from afwatch_device import codes

PURE = 0.8  # A window teaches a rhythm only if that rhythm fills this much of it.


class _Recorder:
    """Sits among the features, and keeps the intervals that the last span saw."""

    def __init__(self, kept: dict[int, Any]) -> None:
        self._kept = kept

    def __call__(self, window: Any, out: Any, at: int) -> int:
        self._kept[window.history.second] = window.intervals[: window.count]
        return at


def measure(recording: Recording, model: Model) -> tuple[Floats, NDArray[np.int32], NDArray[Any]]:
    """For each readable window: its start, the model's features, and its intervals."""
    layout = model.layout
    kept: dict[int, Any] = {}
    pipeline = detector.describe(model, Input.of(recording), detector.HOST_BLOCK)
    if any(
        kernel.learnt for kernel in layout.kernels
    ):  # Only those tables are fitted on intervals.
        pipeline.arguments["measures"] += (Part(_Recorder, kept=kept),)
    events = detector.run(pipeline, blocks(recording))
    written = events[events[:, 0] == codes.FEATURE].reshape(-1, len(layout.names), 4)
    starts = written[:, 0, 1]
    intervals = np.fromiter(map(kept.get, starts.tolist()), dtype=object, count=len(starts))
    return starts.astype(float), written[:, layout.slots[: len(model.features)], 3], intervals


def measure_all_time(recording: Recording, model: Model, feature: str) -> NDArray[np.int32]:
    """A feature of movement for every one of the model's windows, readable or not."""
    # By itself, because the features of intervals cannot do without intervals.
    model = model.replace(features=(feature,), classifier=LinearTable([[0, 0]], 0, 1))
    pipeline = detector.describe(model, Input.of(recording), detector.HOST_BLOCK)
    demands = ("min_intervals", "min_share", "min_run", "mean_trust", "opening_trust")
    pipeline.arguments["gate"].arguments.update(dict.fromkeys(demands, 0))
    events = detector.run(pipeline, blocks(recording))
    return events[(events[:, 0] == codes.FEATURE) & (events[:, 2] == model.layout.slots[0]), 3]


@dataclass(frozen=True, eq=False)
class Rows:
    names: tuple[str, ...]  # Of the features. All other fields have an entry for each row.
    features: NDArray[np.int32]
    intervals: NDArray[Any]
    rhythms: NDArray[np.intp]  # Indices into ``KINDS``.
    ectopy: Floats  # Premature beats a minute, where they are labelled.
    subjects: NDArray[np.str_]
    donors: NDArray[np.str_]
    datasets: NDArray[np.str_]
    signals: NDArray[np.str_]

    @classmethod
    def of(cls, example: Example, model: Model, most: int, purity: float = PURE) -> "Rows":
        """At most ``most`` rows, evenly spread, so that no long recording outweighs the rest."""
        recording, labels = example.load()
        starts, features, intervals = measure(recording, model)
        ends = np.minimum(starts + model.window, recording.duration)
        seconds = np.column_stack([labels.seconds(kind, starts, ends) for kind in KINDS])
        pure = np.flatnonzero(seconds.max(axis=1) >= np.maximum(purity * (ends - starts), 4))
        count = min(len(pure), most)
        pure = pure[np.linspace(0, len(pure) - 1, count).astype(int)]
        starts, ends = starts[pure], ends[pure]
        premature = np.searchsorted(labels.ectopic, ends) - np.searchsorted(labels.ectopic, starts)
        names = (example.subject, example.donor, example.dataset, recording.signal)
        return cls(
            model.features,
            features[pure],
            intervals[pure],
            seconds.argmax(axis=1)[pure],
            60 * premature / (ends - starts),
            *(np.full(count, name) for name in names),
        )

    @classmethod
    def join(cls, parts: Sequence["Rows"]) -> "Rows":
        columns = (np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)[1:])
        return cls(parts[0].names, *columns)

    def columns(self, names: Sequence[str]) -> NDArray[np.int32]:
        return self.features[:, [self.names.index(name) for name in names]]

    def __getitem__(self, chosen: Any) -> "Rows":
        return Rows(self.names, *(getattr(self, f.name)[chosen] for f in fields(self)[1:]))

    def __len__(self) -> int:
        return len(self.rhythms)
