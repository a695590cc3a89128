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
        complexes="alike",  # By height alone, no ECG of 160 a minute is trusted.
        folds=EACH_SUBJECT,
        rows_per_example=40,
    )


def choose_templates(
    rows: Rows, among: NDArray[np.bool_], seed: int
) -> tuple[NDArray[np.intp], list[int]]:
    """The rows of a class that lie nearest to the centres of six clusters, and their six images.

    A small class repeats its templates, so that half of it is left to fit on.
    """
    sampled = sample_evenly(rows.subjects, among, 200, seed)
    images = []
    for intervals in rows.intervals[sampled]:
        images.append(array("i", bytes(4 * PIXELS)))
        poincare.draw(intervals, len(intervals), images[-1])
    distinct, places = np.unique(np.array(images), axis=0, return_index=True)
    shapes = distinct / (np.linalg.norm(distinct, axis=1, keepdims=True) + 1e-9)
    count = min(6, len(shapes), max(len(sampled) // 2, 1))
    clusters = KMeans(count, n_init=1, random_state=seed).fit(shapes)  # type: ignore[arg-type]
    nearest = np.resize(clusters.transform(shapes).argmin(axis=0), 6)
    return sampled[places[nearest]], distinct[nearest].ravel().tolist()


def _fit(rows: Rows, seed: int) -> Fitted:
    classes = three_rhythms(rows)
    af = classes == 1
    # Without labelled ectopy, the second stage learns from whatever is not AF.
    rivals = classes == 2 if np.sum(classes == 2) > 3 else ~af
    templates: list[int] = []
    kept = np.ones(len(rows), dtype=bool)
    for among in (af, rivals):
        chosen, images = choose_templates(rows, among, seed)
        templates += images
        # A template matches itself perfectly, as no new window will.
        kept[chosen] = among.sum() == 1
    rows = with_table(rows[kept], IMAGE[0], templates)
    classes, af, rivals = classes[kept], af[kept], rivals[kept]
    regular = classes == 0 if np.any(classes == 0) else ~af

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
