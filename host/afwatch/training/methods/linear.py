"""Small linear models, which a few dozen subjects are enough for."""

from typing import Any

from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from afwatch.recording import Signal
from afwatch.training.recipe import Fitted, Options, Recipe
from afwatch.training.rows import Rows


def logistic(values: NDArray[Any], truth: NDArray[Any]) -> Any:
    estimator = LogisticRegression(class_weight="balanced")
    return make_pipeline(StandardScaler(), estimator).fit(values, truth)


def svm_for(values: NDArray[Any], truth: NDArray[Any], seed: int, strictness: float = 0.01) -> Any:
    estimator = LinearSVC(C=strictness, class_weight="balanced", max_iter=20_000, random_state=seed)
    return make_pipeline(StandardScaler(), estimator).fit(values, truth)


def fit_logistic(rows: Rows, seed: int) -> Fitted:
    return Fitted(logistic(rows.features, rows.rhythms), rows.names, rows.features)


def fit_svm(rows: Rows, seed: int) -> Fitted:
    return Fitted(svm_for(rows.features, rows.rhythms, seed), rows.names, rows.features)


def pnn(signal: Signal, options: Options) -> Recipe:
    features = options.features or ("pnn40", "pnn70")
    description = "Logistic regression" + " on pNN40 and pNN70" * (not options.features)
    return Recipe(description, features, fit_logistic, inertia=3, cap=6, ahead=1)


def svm(signal: Signal, options: Options) -> Recipe:
    features = options.features or ("pnn40", "pnn70", "nrmssd", "shannon", "sampen", "cosen")
    description = "Linear SVM" + " on six measures of irregularity" * (not options.features)
    return Recipe(description, features, fit_svm, inertia=0.75, cap=1.5, ahead=1)
