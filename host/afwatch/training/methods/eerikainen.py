"""Eerikainen et al. 2018 and 2020: AF, and then flutter, from wrist PPG in daily life."""

from array import array
from functools import partial

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import cohen_kappa_score
from sklearn.tree import DecisionTreeClassifier

from afwatch.errors import InputError
from afwatch.model import Veto
from afwatch.recording import Signal
from afwatch.training.methods.linear import logistic
from afwatch.training.methods.shared import paper_gate, usable, with_table
from afwatch.training.recipe import EACH_SUBJECT, Fitted, Options, Recipe
from afwatch.training.rows import Rows
from afwatch.training.selection import mrmr, youden_cut
from afwatch_device.features import markov

IRREGULARITY = ("shannon", "nrmssd", "pnn40", "pnn70", "sampen", "cosen_sd")
TABLE_III = (
    *("markov", "markov_pairs", "max", "min", "median", "sd"),
    *("kurtosis", "mobility", "complexity", "purity", "spectral_entropy"),
    *("amplitude_max", "amplitude_min", "amplitude_mean", "amplitude_sd", "accel_sd", "accel_max"),
)


def _recipe(signal: Signal, description: str, features: tuple[str, ...], **rest: object) -> Recipe:
    gate = paper_gate(signal, max_motion=100, min_intervals=20, max_interval=2200)
    return Recipe(description, features, gate=gate, paper_pulses="troughs", motion="swing", **rest)  # type: ignore[arg-type]


def cut_off(signal: Signal, options: Options) -> Recipe:
    """The window moves on by 30 s, whatever its length."""
    length = options.window or 120
    if length not in (30, 60, 120):
        raise InputError("This method has windows of 30, 60 or 120 s. Choose one of those.")
    span = f"[{length // 2 - 15},{length // 2 - 15}]" * (length > 30)
    features = (*(options.features or (*IRREGULARITY, "rmssd")), "movement")
    percentile = 25 if options.motion_percentile is None else options.motion_percentile
    return _recipe(
        signal,
        f"Eerikainen 2018: a cut-off on the best single feature of {length} s",
        tuple(feature + span for feature in features),
        fit=partial(_fit_cut_off, percentile=percentile),
        folds=EACH_SUBJECT,
    )


def _fit_cut_off(rows: Rows, seed: int, percentile: float) -> Fitted:
    *candidates, movement = rows.names
    moved = rows.columns([movement])[:, 0]
    veto = None
    if moved.any() and percentile < 100:  # Zero stands for no accelerometer.
        veto = Veto(movement, int(np.percentile(moved[moved > 0], percentile)))
        still = rows[moved <= veto.limit]
        rows = still if len(set(still.rhythms)) > 1 else rows
    values = dict(zip(candidates, rows.features.T, strict=False))
    cuts = {name: youden_cut(values[name], rows.rhythms) for name in candidates}
    kappas = {
        n: round(float(cohen_kappa_score(rows.rhythms, values[n] > cuts[n])), 3) for n in cuts
    }
    best = max(kappas, key=lambda name: kappas[name])
    stump = DecisionTreeClassifier().fit(np.floor([[cuts[best]], [cuts[best] + 1]]), [0, 1])
    findings = {"cut_offs": cuts, "training_kappas": kappas}
    return Fitted(stump, [best], rows.columns([best]), veto=veto, findings=findings)


def regression(signal: Signal, options: Options) -> Recipe:
    return _recipe(
        signal,
        "Eerikainen 2020: logistic regression on three features, ranked by mRMR",
        options.features or IRREGULARITY,
        fit=partial(_fit_regression, keep=len(options.features) if options.features else 3),
        folds=EACH_SUBJECT,
    )


def _ranked(rows: Rows, names: tuple[str, ...]) -> list[str]:
    return [names[i] for i in mrmr(rows.columns(names), rows.rhythms == 1)]


def _fit_regression(rows: Rows, seed: int, keep: int) -> Fitted:
    ranked = _ranked(rows, rows.names)
    values = rows.columns(ranked[:keep])
    estimator = logistic(values, rows.rhythms)
    cut = youden_cut(estimator.decision_function(values), rows.rhythms)
    return Fitted(estimator, ranked[:keep], values, caution=cut, findings={"mrmr_ranking": ranked})


def forest(signal: Signal, options: Options) -> Recipe:
    return _recipe(
        signal,
        "Eerikainen 2020: a random forest for AF, flutter and other rhythms",
        options.features or usable(IRREGULARITY + TABLE_III, signal),
        fit=partial(_fit_forest, select=not options.features),
        takes_flutter=True,
        folds=10,
        rows_per_example=400,
    )


def markov_scores(rows: Rows) -> list[int]:
    """log(p in flutter / p in AF) for each transition, on intervals and then on pairs of them."""
    counts = np.ones((3, 2, markov.STATES, markov.STATES))  # From one, so that none is impossible.
    states = array("i", bytes(8192))
    for rhythm, intervals in zip(rows.rhythms, rows.intervals, strict=True):
        for pair in (0, 1) if rhythm else ():
            count = markov.classify(intervals, len(intervals), pair, states)
            seen = np.array(states[:count])
            np.add.at(counts[rhythm, pair], (seen[:-1], seen[1:]), 1)
    _, af, flutter = counts / counts.sum(axis=3, keepdims=True)
    return np.clip(np.rint(1000 * np.log(flutter / af)), -8000, 8000).astype(int).ravel().tolist()


def _fit_forest(rows: Rows, seed: int, select: bool) -> Fitted:
    tables = {}
    if {"markov", "markov_pairs"} & set(rows.names):
        tables["markov"] = markov_scores(rows)
        rows = with_table(rows, "markov", tables["markov"])
    dropped = _ranked(rows, IRREGULARITY)[3:] if select else []
    names = [name for name in rows.names if name not in dropped]
    values = rows.columns(names)
    estimator = RandomForestClassifier(
        100, max_leaf_nodes=12, class_weight="balanced", random_state=seed
    )
    estimator.fit(values, rows.rhythms)
    classes = ("other", "af", "flutter")[: len(estimator.classes_)]
    return Fitted(estimator, names, values, classes, tables=tables)
