"""Lemay et al. 2016: AF against sinus rhythm, from 10 s of wrist PPG."""

from afwatch.recording import Signal
from afwatch.training.methods.linear import svm_for
from afwatch.training.methods.shared import paper_gate
from afwatch.training.recipe import EACH_SUBJECT, Fitted, Options, Recipe
from afwatch.training.rows import Rows


def recipe(signal: Signal, options: Options) -> Recipe:
    return Recipe(
        "Lemay 2016: a linear SVM on the mean, least, median and spread of 10 s of intervals",
        options.features or ("mean", "min", "median", "iqr"),
        _fit,
        window=10,
        gate=paper_gate(signal),
        paper_pulses="inflections",
        folds=EACH_SUBJECT,
    )


def _fit(rows: Rows, seed: int) -> Fitted:
    """The paper names no C, so it is the usual 1."""
    estimator = svm_for(rows.features, rows.rhythms, seed, strictness=1)
    return Fitted(estimator, rows.names, rows.features)
