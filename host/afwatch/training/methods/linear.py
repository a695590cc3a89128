"""Small linear models, which a few dozen subjects are enough for."""

from typing import Any

from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from afwatch.recording import Signal
from afwatch.training.recipe import Recipe
from afwatch.training.rows import Rows


def fit_logistic(rows: Rows, seed: int) -> Any:
    estimator = LogisticRegression(class_weight="balanced")
    return make_pipeline(StandardScaler(), estimator).fit(rows.features, rows.rhythms)


def fit_svm(rows: Rows, seed: int) -> Any:
    estimator = LinearSVC(C=0.01, class_weight="balanced", random_state=seed)
    return make_pipeline(StandardScaler(), estimator).fit(rows.features, rows.rhythms)


def pnn(signal: Signal) -> Recipe:
    description = "Logistic regression on pNN40 and pNN70"
    return Recipe(description, ("pnn40", "pnn70"), fit_logistic, inertia=3, cap=6, ahead=1)


def svm(signal: Signal) -> Recipe:
    features = ("pnn40", "pnn70", "nrmssd", "shannon", "sampen", "cosen")
    description = "Linear SVM on six measures of irregularity"
    return Recipe(description, features, fit_svm, inertia=0.75, cap=1.5, ahead=1)
