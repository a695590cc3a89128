"""The methods that ``afwatch train --method`` knows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from afwatch.errors import InputError
from afwatch.model import DEFAULT_GATES, Model, Smoothing
from afwatch.recording import Signal
from afwatch.training.rows import Rows
from afwatch_codegen.tables import LinearTable


@dataclass(frozen=True)
class Recipe:
    description: str
    features: tuple[str, ...]
    fit: Callable[[Rows, int], Any]  # From rows and a seed to a fitted scikit-learn model.
    window: int = 30
    smoothing: Smoothing = field(default_factory=Smoothing)

    def blank(self, name: str, signal: Signal) -> Model:
        """A model with every setting in place, whose classifier has learnt nothing yet."""
        return Model(
            name=name,
            description=self.description,
            signal=signal,
            window=self.window,
            gate=DEFAULT_GATES[signal],
            smoothing=self.smoothing,
            threshold=0,
            features=self.features,
            classifier=LinearTable([[0] * (1 + len(self.features))], 0, 1),
        )


def _logistic(rows: Rows, seed: int) -> Any:
    estimator = LogisticRegression(class_weight="balanced")
    return make_pipeline(StandardScaler(), estimator).fit(rows.features, rows.rhythms)


def _svm(rows: Rows, seed: int) -> Any:
    estimator = LinearSVC(C=0.01, class_weight="balanced", random_state=seed)
    return make_pipeline(StandardScaler(), estimator).fit(rows.features, rows.rhythms)


_NEIGHBOURS = Smoothing((1, 2, 3, 2), ahead=1)

RECIPES = {
    "pnn": Recipe(
        "Logistic regression on pNN40 and pNN70", ("pnn40", "pnn70"), _logistic, 30, _NEIGHBOURS
    ),
    "svm": Recipe(
        "Linear SVM on six measures of irregularity",
        ("pnn40", "pnn70", "nrmssd", "shannon", "sampen", "cosen"),
        _svm,
        30,
        _NEIGHBOURS,
    ),
}
DEFAULT_METHOD = "svm"


def find_recipe(method: str) -> Recipe:
    if method not in RECIPES:
        raise InputError(f"{method!r} is not a method. Choose from: {', '.join(RECIPES)}.")
    return RECIPES[method]
