"""What a training method consists of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from afwatch.datasets import Example
from afwatch.model import DEFAULT_GATES, Gate, Model, Smoothing
from afwatch.recording import Signal
from afwatch.training.rows import Rows
from afwatch_codegen.tables import LinearTable, Table

Augment = Callable[[Sequence[Example], Model, np.random.Generator], Iterable[Example]]


@dataclass(frozen=True)
class Recipe:
    description: str
    features: tuple[str, ...]
    fit: Callable[[Rows, int], Any]  # From rows and a seed to a fitted scikit-learn model.
    window: int = 30
    gate: Gate | None = None
    classes: tuple[str, ...] = ("non_af", "af")
    # These three are in the float model's own units, such as log-odds.
    caution: float = 0.0  # Added to the threshold.
    inertia: float = 0.0
    cap: float = 0.0
    ahead: int = 0
    augment: Augment = lambda examples, model, random: ()
    training_windows: tuple[int, ...] = ()  # Lengths to fit on, where they are not the window's.
    rows_per_example: int = 1200
    folds: int = 5  # For cross-validation. With as many as there are subjects, one is left out.

    def blank(self, name: str, signal: Signal) -> Model:
        """A model with every setting in place, whose classifier has learnt nothing yet."""
        outputs = len(self.classes) if len(self.classes) > 2 else 1
        return Model(
            name=name,
            description=self.description,
            signal=signal,
            window=self.window,
            gate=self.gate or DEFAULT_GATES[signal],
            threshold=0,
            features=self.features,
            classes=self.classes,
            classifier=LinearTable([[0] * (1 + len(self.features))] * outputs, 0, 1),
        )

    def finish(self, blank: Model, table: Table) -> Model:
        """Put a fitted table in, with the threshold and the smoothing at its scale."""
        smoothing = Smoothing()
        if self.inertia:
            inertia, cap = (round(value * table.scale) for value in (self.inertia, self.cap))
            smoothing = Smoothing(inertia, cap, self.ahead)
        threshold = table.boundary + round(self.caution * table.scale)
        return blank.replace(classifier=table, threshold=threshold, smoothing=smoothing)
