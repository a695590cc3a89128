"""The table that a model is fitted on: the device's features for each readable window."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch.analysis import trace
from afwatch.datasets import Example
from afwatch.labels import KINDS
from afwatch.model import Model
from afwatch.recording import Floats, Recording
from afwatch_codegen.features import Layout
from afwatch_device import codes

_PURE = 0.8  # A window teaches a rhythm only if that rhythm fills this much of it.


def measure(recording: Recording, model: Model) -> tuple[Floats, NDArray[np.int32]]:
    """The start of each readable window, and its values of the model's features."""
    layout = Layout(model.features)
    events = trace(recording, model)
    written = events[events[:, 0] == codes.FEATURE].reshape(-1, len(layout.names), 4)
    return written[:, 0, 1].astype(float), written[:, layout.slots, 3]


@dataclass(frozen=True, eq=False)
class Rows:
    features: NDArray[np.int32]
    rhythms: NDArray[np.intp]  # Indices into ``KINDS``.
    subjects: NDArray[np.str_]
    donors: NDArray[np.str_]
    datasets: NDArray[np.str_]
    signals: NDArray[np.str_]

    @classmethod
    def of(cls, example: Example, model: Model, most: int) -> "Rows":
        """At most ``most`` rows, evenly spread, so that no long recording outweighs the rest."""
        recording, labels = example.load()
        starts, features = measure(recording, model)
        ends = np.minimum(starts + model.window, recording.duration)
        seconds = np.column_stack([labels.seconds(kind, starts, ends) for kind in KINDS])
        pure = np.flatnonzero(seconds.max(axis=1) >= np.maximum(_PURE * (ends - starts), 4))
        count = min(len(pure), most)
        pure = pure[np.linspace(0, len(pure) - 1, count).astype(int)]
        return cls(
            features[pure],
            seconds.argmax(axis=1)[pure],
            np.full(count, example.subject),
            np.full(count, example.donor),
            np.full(count, example.dataset),
            np.full(count, recording.signal),
        )

    @classmethod
    def join(cls, parts: Sequence["Rows"]) -> "Rows":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __getitem__(self, chosen: Any) -> "Rows":
        return Rows(*(getattr(self, f.name)[chosen] for f in fields(self)))

    def __len__(self) -> int:
        return len(self.rhythms)
