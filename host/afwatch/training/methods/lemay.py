"""Lemay et al. 2016: AF against sinus rhythm, from 10 s of wrist PPG."""

from afwatch.recording import Signal
from afwatch.training.methods.linear import fit_svm
from afwatch.training.methods.shared import paper_gate
from afwatch.training.recipe import EACH_SUBJECT, Options, Recipe


def recipe(signal: Signal, options: Options) -> Recipe:
    return Recipe(
        "Lemay 2016: a linear SVM on the mean, least, median and spread of 10 s of intervals",
        options.features or ("mean", "min", "median", "iqr"),
        fit_svm,
        window=10,
        gate=paper_gate(signal),
        paper_pulses="inflections",
        folds=EACH_SUBJECT,
    )
