"""What a training method consists of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch.datasets import Example
from afwatch.evaluation.tally import Flutter
from afwatch.model import (
    DEFAULT_GATES,
    Complexes,
    FlutterRule,
    Gate,
    Model,
    MotionRule,
    Pulses,
    Smoothing,
    Veto,
)
from afwatch.recording import Signal
from afwatch.training.rows import PURE, Rows
from afwatch_codegen.features import range_of
from afwatch_codegen.quantise import quantise, report
from afwatch_codegen.tables import LinearTable

Augment = Callable[[Sequence[Example], Model, np.random.Generator], Iterable[Example]]

EACH_SUBJECT = 10**9  # As a number of folds: leave one subject out.


@dataclass(frozen=True)
class Options:
    """What a user may change about a method. None leaves it to the method."""

    features: tuple[str, ...] | None = None  # Use these, without any selection.
    window: int | None = None
    flutter: Flutter = "excluded"  # What flutter counts as, for a model without a class for it.
    motion_percentile: float | None = None
    pulses: str | None = None  # What a PPG's pulses are timed by; "paper" for the method's own.


@dataclass(frozen=True, eq=False)
class Fitted:
    """A float model, with whatever else was chosen from the training rows."""

    estimator: Any
    features: Sequence[str]
    values: NDArray[np.int32]  # Of those features, for the rows.
    classes: tuple[str, ...] = ("non_af", "af")
    caution: float = 0.0  # Added to the threshold, in the float model's units.
    tables: dict[str, list[int]] = field(default_factory=dict)
    veto: Veto | None = None
    flutter: FlutterRule | None = None
    findings: dict[str, Any] = field(default_factory=dict)  # For the model file's record.


@dataclass(frozen=True)
class Stillness:
    """Veto a window in which a feature of movement is over this percentile of all time."""

    feature: str
    percentile: float


@dataclass(frozen=True)
class Recipe:
    description: str
    features: tuple[str, ...]  # To measure. Fitting may choose among them.
    fit: Callable[[Rows, int], Fitted]  # From rows and a seed.
    window: int = 30
    gate: Gate | None = None
    pulses: Pulses = "upstrokes"
    paper_pulses: Pulses | None = None  # The detector of its paper, for those who ask.
    complexes: Complexes = "tall"
    motion: MotionRule = "deviation"
    stillness: Stillness | None = None
    purity: float = PURE  # The share of a window that its rhythm must fill, to be fitted on.
    takes_flutter: bool = False  # Whether ``fit`` has its own use for flutter.
    inertia: float = 0.0  # This, the cap and the margin are in the float model's units.
    cap: float = 0.0
    ahead: int = 0
    margin: float = 0.0
    augment: Augment = lambda examples, model, random: ()
    training_windows: tuple[int, ...] = ()  # Lengths to fit on, where they are not the window's.
    rows_per_example: int = 1200
    folds: int = 5  # For cross-validation.
    repeats: int = 1

    def blank(self, name: str, signal: Signal) -> Model:
        """A model with every setting in place, whose classifier has learnt nothing yet."""
        return Model(
            name=name,
            description=self.description,
            signal=signal,
            window=self.window,
            pulses=self.pulses,
            complexes=self.complexes,
            motion=self.motion,
            gate=self.gate or DEFAULT_GATES[signal],
            threshold=0,
            features=self.features,
            classifier=LinearTable([[0] * (1 + len(self.features))], 0, 1),
        ).replace()

    def finish(self, blank: Model, fitted: Fitted, facts: dict[str, Any]) -> Model:
        """Quantise a float model, and set the threshold and the smoothing at its scale."""
        table = quantise(fitted.estimator, [range_of(feature) for feature in fitted.features])
        measured = report(
            table, fitted.estimator, fitted.values[:: len(fitted.values) // 30_000 + 1]
        )
        smoothing = Smoothing()
        if self.inertia:
            inertia, cap = (round(value * table.scale) for value in (self.inertia, self.cap))
            smoothing = Smoothing(inertia, cap, self.ahead, round(self.margin * table.scale))
        costs = {"table_bytes": measured.size, "agreement_with_float": round(measured.agreement, 5)}
        return blank.replace(
            features=tuple(fitted.features),
            classes=fitted.classes,
            tables=fitted.tables,
            veto=fitted.veto,
            flutter=fitted.flutter,
            classifier=table,
            threshold=table.boundary + round(fitted.caution * table.scale),
            smoothing=smoothing,
            training=facts | costs | fitted.findings,
        )
