"""Corino et al. 2017: sinus rhythm, AF or another arrhythmia, from 2 min of wrist PPG."""

from functools import partial
from typing import Any

import numpy as np
from imblearn.over_sampling import SMOTE
from numpy.typing import NDArray
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler

from afwatch.recording import Signal
from afwatch.training.methods.shared import paper_gate, sample_evenly, three_rhythms, usable
from afwatch.training.recipe import Fitted, Options, Recipe
from afwatch.training.rows import Rows
from afwatch.training.selection import floating_forward, kruskal_holm

FEATURES = (
    *("lf_frequency", "hf_frequency", "lf_power", "hf_power", "mean", "sd", "rmssd"),
    *(f"pnn{ms}" for ms in range(10, 101, 10)),
    *("sampen", "sampen2"),
    *(f"similarity{number}" for number in range(1, 6)),
)
CLASSES = ("sinus", "af", "other")
_POINTS = 100  # For each class. A board has to store them all.


def recipe(signal: Signal, options: Options) -> Recipe:
    return Recipe(
        "Corino 2017: 3 nearest neighbours for sinus rhythm, AF and other arrhythmias",
        options.features or usable(FEATURES, signal),
        partial(_fit, select=not options.features),
        window=120,
        gate=paper_gate(signal, max_motion=70, min_intervals=8),
        paper_pulses="minima",
        motion="norm",
        takes_flutter=True,
        folds=3,  # A third held out, 99 times.
        repeats=33,
    )


def _fit(rows: Rows, seed: int, select: bool) -> Fitted:
    classes, labels = three_rhythms(rows), CLASSES
    if not np.any(classes == 0):  # All that is not AF is another arrhythmia.
        classes, labels = classes % 2, ("other", "af")
    present = [kind for kind in range(3) if np.sum(classes == kind) > (3 if kind == 2 else 0)]
    picked = np.concatenate(
        [sample_evenly(rows.subjects, classes == k, _POINTS, seed) for k in present]
    )
    points, truth = rows.features[picked].astype(float), classes[picked]

    columns, findings = list(range(len(rows.names))), {}
    if select:
        tests = [kruskal_holm(column, truth) for column in points.T]
        significant = [i for i in columns if tests[i][0] < 0.05] or columns
        columns = floating_forward(
            significant, partial(_merit, points, truth, rows.subjects[picked]), 6
        )
        findings["pairs_told_apart"] = {
            rows.names[i]: [
                f"{labels[a]}/{labels[b]}" for (a, b), p in tests[i][1].items() if p < 0.05
            ]
            for i in significant
        }
    points = points[:, columns]
    if (fewest := np.bincount(truth).min()) > 1:
        points, truth = SMOTE(k_neighbors=min(3, fewest - 1), random_state=seed).fit_resample(
            points, truth
        )[:2]
    estimator = _neighbours(np.rint(points), np.asarray(truth))
    names = [rows.names[i] for i in columns]
    return Fitted(estimator, names, rows.columns(names), labels[: len(present)], findings=findings)


def _neighbours(points: NDArray[Any], classes: NDArray[Any]) -> Any:
    """Distances between integer points often tie, so this takes care to rank them as a board does.

    Points that coincide become one, of their commonest class. Scales are powers of two, which integers
    follow exactly. A nudge that quantising rounds away lets the first of the sorted points win a tie.
    """
    points, place = np.unique(points, axis=0, return_inverse=True)
    classes = np.array([np.bincount(classes[place == i]).argmax() for i in range(len(points))])
    scaler = MaxAbsScaler().fit([2 ** np.rint(np.log2(np.maximum(points.std(axis=0), 1)))])
    nudged = points + 1e-3 ** np.arange(1, points.shape[1] + 1)
    neighbours = KNeighborsClassifier(min(3, len(points)), algorithm="brute")
    return make_pipeline(scaler, neighbours.fit(scaler.transform(nudged), classes))


def _merit(
    points: NDArray[Any], truth: NDArray[Any], subjects: NDArray[Any], columns: list[int]
) -> float:
    """The mean accuracy for AF and for other arrhythmias, each point judged by other subjects' points."""
    scaled = points[:, columns] / (points[:, columns].std(axis=0) + 1e-9)
    squares = (scaled**2).sum(axis=1)
    distances = squares[:, None] + squares - 2 * scaled @ scaled.T
    distances[subjects[:, None] == subjects] = np.inf
    nearest = truth[np.argpartition(distances, min(3, len(truth) - 1), axis=1)[:, :3]]
    voted = np.argmax([(nearest == kind).sum(axis=1) for kind in range(3)], axis=0)
    return float(
        np.mean([np.mean((voted == kind) == (truth == kind)) for kind in (1, 2) if kind in truth])
    )
