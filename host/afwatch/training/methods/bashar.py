"""Bashar et al. 2021: AF against sinus rhythm and premature beats, from 2 min of armband ECG."""

from array import array

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans

from afwatch.errors import InputError
from afwatch.recording import Signal
from afwatch.training.methods.linear import svm_for
from afwatch.training.methods.shared import paper_gate, sample_evenly, three_rhythms, with_table
from afwatch.training.recipe import EACH_SUBJECT, Fitted, Options, Recipe
from afwatch.training.rows import Rows
from afwatch.training.selection import ilfs
from afwatch_codegen.catalogue.rhythm import TEMPLATES, WAVELETS
from afwatch_codegen.quantise import Cascade
from afwatch_device.features import poincare
from afwatch_device.features.wavelets import PIXELS

FIRST = ("rate_rmssd", "sampen60")
IMAGE = (*TEMPLATES, *WAVELETS)


def recipe(signal: Signal, options: Options) -> Recipe:
    if options.features:
        raise InputError("bashar2021 chooses its own features. Leave --features out.")
    return Recipe(
        "Bashar 2021: two linear SVMs in cascade, the second on density Poincare images",
        FIRST + IMAGE,
        _fit,
        window=120,
        gate=paper_gate(signal, min_intervals=8),
        folds=EACH_SUBJECT,
        rows_per_example=40,
    )


def choose_templates(rows: Rows, among: NDArray[np.bool_], seed: int) -> list[int]:
    """Six images of a class: the nearest to the centres of six clusters."""
    images = []
    for intervals in rows.intervals[sample_evenly(rows.subjects, among, 200, seed)]:
        images.append(array("i", bytes(4 * PIXELS)))
        poincare.draw(intervals, len(intervals), images[-1])
    distinct = np.unique(np.array(images), axis=0)
    shapes = distinct / (np.linalg.norm(distinct, axis=1, keepdims=True) + 1e-9)
    clusters = KMeans(min(6, len(shapes)), n_init=1, random_state=seed).fit(shapes)  # type: ignore[arg-type]
    return distinct[np.resize(clusters.transform(shapes).argmin(axis=0), 6)].ravel().tolist()


def _fit(rows: Rows, seed: int) -> Fitted:
    classes = three_rhythms(rows)
    af = classes == 1
    # Without labelled ectopy, the second stage learns from whatever is not AF.
    rivals = classes == 2 if np.sum(classes == 2) > 3 else ~af
    regular = classes == 0 if np.any(classes == 0) else ~af
    templates = choose_templates(rows, af, seed) + choose_templates(rows, rivals, seed)
    rows = with_table(rows, IMAGE[0], templates)

    second = af | rivals
    ranked = [IMAGE[i] for i in ilfs(rows.columns(IMAGE)[second].astype(float), af[second])]
    names = [*FIRST, *ranked[:12]]
    values = rows.columns(names)
    stages = (
        (svm_for(values[:, :2], ~regular, seed, strictness=1), [0, 1]),
        (svm_for(values[second], af[second], seed, strictness=1), list(range(len(names)))),
    )
    return Fitted(
        Cascade(stages), names, values, ("sinus", "af", "ectopy"), tables={"templates": templates}
    )
