"""Eerikainen et al. 2018 and 2020: AF, and then flutter, from wrist PPG in daily life."""

from array import array
from functools import partial
from typing import Any

import msgspec
import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import cohen_kappa_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from afwatch.errors import InputError
from afwatch.model import DEFAULT_GATES, Gate
from afwatch.recording import Signal
from afwatch.training.methods.shared import paper_gate, usable, with_table
from afwatch.training.recipe import EACH_SUBJECT, Fitted, Options, Recipe, Stillness
from afwatch.training.rows import Rows
from afwatch.training.selection import mrmr, youden_cut
from afwatch_device.features import markov

IRREGULARITY = ("shannon", "nrmssd", "pnn40", "pnn70", "sampen", "cosen_sd")
FIRST_THREE = ("pnn70", "sampen", "shannon")  # By mRMR, on the data of the 2020 paper.
TABLE_III = (
    *("markov", "markov_pairs", "max", "min", "median", "sd"),
    *("kurtosis", "mobility", "complexity", "purity", "spectral_entropy"),
    *("amplitude_max", "amplitude_min", "amplitude_mean", "amplitude_sd", "accel_sd", "accel_max"),
)
_LIMITS = {"max_motion": 100, "min_intervals": 20, "max_interval": 2200}


def _strict_gate(signal: Signal, min_run: int = 0) -> Gate:
    """Intervals alone cannot tell AF from badly timed pulses, so these must be well shaped."""
    return msgspec.structs.replace(DEFAULT_GATES[signal], **_LIMITS, min_run=min_run)


def _recipe(description: str, features: tuple[str, ...], gate: Gate, **rest: Any) -> Recipe:
    return Recipe(
        description, features, gate=gate, paper_pulses="troughs", motion="swing", purity=0.5, **rest
    )


def cut_off(signal: Signal, options: Options) -> Recipe:
    """The window moves on by 30 s, whatever its length."""
    length = options.window or 120
    if length not in (30, 60, 120):
        raise InputError("This method has windows of 30, 60 or 120 s. Choose one of those.")
    span = f"[{length // 2 - 15},{length // 2 - 15}]" * (length > 30)
    features = (*(options.features or (*IRREGULARITY, "rmssd")), "movement")
    percentile = 25 if options.motion_percentile is None else options.motion_percentile
    return _recipe(
        f"Eerikainen 2018: a cut-off on the best single feature of {length} s",
        tuple(feature + span for feature in features),
        _strict_gate(signal, min_run=9),
        fit=_fit_cut_off,
        stillness=Stillness("movement" + span, percentile) if percentile < 100 else None,
        folds=EACH_SUBJECT,
    )


def _fit_cut_off(rows: Rows, seed: int) -> Fitted:
    candidates = rows.names[:-1]  # The last is the movement.
    values = dict(zip(candidates, rows.features.T, strict=False))
    cuts = {name: youden_cut(values[name], rows.rhythms) for name in candidates}
    kappas = {
        n: round(float(cohen_kappa_score(rows.rhythms, values[n] > cuts[n])), 3) for n in cuts
    }
    best = max(kappas, key=lambda name: kappas[name])
    stump = DecisionTreeClassifier().fit(np.floor([[cuts[best]], [cuts[best] + 1]]), [0, 1])
    findings = {"cut_offs": cuts, "training_kappas": kappas}
    return Fitted(stump, [best], rows.columns([best]), findings=findings)


def regression(signal: Signal, options: Options) -> Recipe:
    chosen = ", ".join(options.features) if options.features else "three features, ranked by mRMR"
    return _recipe(
        f"Eerikainen 2020: logistic regression on {chosen}",
        _with_irregularity(options.features or ()),
        _strict_gate(signal),
        fit=partial(_fit_regression, given=options.features),
        folds=EACH_SUBJECT,
    )


def _with_irregularity(features: tuple[str, ...]) -> tuple[str, ...]:
    """mRMR ranks its six for the record, even where the features are given."""
    return features + tuple(n for n in IRREGULARITY if not {n, f"{n}[0,0]"} & set(features))


def _ranked(rows: Rows) -> list[str]:
    names = [name for name in IRREGULARITY if name in rows.names]
    return [names[i] for i in mrmr(rows.columns(names), rows.rhythms == 1)]


def _fit_regression(rows: Rows, seed: int, given: tuple[str, ...] | None) -> Fitted:
    ranked = _ranked(rows)
    names = given or ranked[:3]
    values = rows.columns(names)
    # Plain maximum likelihood. Youden's index already treats the classes alike.
    estimator = make_pipeline(StandardScaler(), LogisticRegression(C=np.inf, max_iter=1000))
    estimator.fit(values, rows.rhythms)
    cut = youden_cut(np.asarray(estimator.decision_function(values)), rows.rhythms)
    return Fitted(estimator, names, values, caution=cut, findings={"mrmr_ranking": ranked})


def forest(signal: Signal, options: Options) -> Recipe:
    return _recipe(
        "Eerikainen 2020: a random forest for AF, flutter and other rhythms",
        _with_irregularity(options.features or usable(TABLE_III, signal)),
        paper_gate(signal, **_LIMITS),
        fit=partial(_fit_forest, given=options.features),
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


def _fit_forest(rows: Rows, seed: int, given: tuple[str, ...] | None) -> Fitted:
    tables = {}
    if {"markov", "markov_pairs"} & set(rows.names):
        tables["markov"] = markov_scores(rows)
        rows = with_table(rows, "markov", tables["markov"])
    ranked = _ranked(rows)
    names = given or [name for name in rows.names if name not in ranked[3:]]
    values = rows.columns(names)
    # Small trees miss AF unless it weighs as much as "other". Flutter keeps its own weight,
    # because with more it claims every regular tachycardia.
    counts = np.bincount(rows.rhythms)
    weights = dict.fromkeys(range(len(counts)), 1.0) | {1: counts[0] / counts[1]}
    estimator = RandomForestClassifier(
        100, max_leaf_nodes=12, class_weight=weights, random_state=seed
    )
    estimator.fit(values, rows.rhythms)
    classes = ("other", "af", "flutter")[: len(estimator.classes_)]
    return Fitted(
        estimator, names, values, classes, tables=tables, findings={"mrmr_ranking": ranked}
    )
