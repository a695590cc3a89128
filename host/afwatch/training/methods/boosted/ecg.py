"""Boosted trees for ECG: the rhythm, and the waves of the atria."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from afwatch.model import Gate
from afwatch.training.methods.boosted import beats
from afwatch.training.methods.boosted.trees import CONTINUOUS, SPOT, Trees
from afwatch.training.recipe import Fitted, Options, Recipe
from afwatch.training.rows import Rows
from afwatch_codegen.features import parse

_WAVES = ("trust", "odd", "p_match", "p_clear")
_SHARES = beats.SHARES | {"mimic_perform_af": 0.15, "cinc2017": 0.3, "noisy": 0.5}
_SPOT_SHARES = dict.fromkeys((*beats.SHARES, "ltafdb", "mimic_perform_af", "noisy"), 0.04)
_SPOT_GATE = Gate(min_trust=36, mean_trust=62, opening_trust=62, min_share=45, min_intervals=5)


def continuous(options: Options) -> Recipe:
    features = options.features or (*beats.FEATURES, *(f"{name}[5,5]" for name in _WAVES))
    fit = partial(_fit, Trees(80, 24, 0.15, _SHARES))
    return Recipe(
        CONTINUOUS, features, fit, window=10, inertia=10, cap=6, ahead=4, augment=beats.vary
    )


def spot(options: Options) -> Recipe:
    return Recipe(
        SPOT,
        options.features or (*beats.SPOT_FEATURES, *_WAVES),
        partial(_fit, Trees(80, 16, 0.12, _SPOT_SHARES)),
        window=65,
        gate=_SPOT_GATE,
        augment=beats.vary,
        training_windows=(30,),
        rows_per_example=200,
    )


def _fit(trees: Trees, rows: Rows, seed: int) -> Fitted:
    return trees.fit(rows, seed, _borrow_waves(rows, np.random.default_rng(seed)))


def _borrow_waves(rows: Rows, random: np.random.Generator) -> NDArray[np.int32]:
    """Give each row that came from beat times the trust and waves of a real ECG row.

    Mostly of the same rhythm. One in eight borrows from the other, so that the P wave stays a hint: it can
    be too small to see in sinus rhythm, and flutter or a T wave can mimic it in AF.
    """
    features = rows.features.copy()
    real = rows.signals == "ecg"
    columns = np.flatnonzero([parse(name)[0].reads == "notes" for name in rows.names])
    for rhythm in (0, 1):
        needy = np.flatnonzero(~real & (rows.rhythms == rhythm))
        lenders = [np.flatnonzero(real & (rows.rhythms == r)) for r in (rhythm, 1 - rhythm)]
        same, other = (
            random.choice(x if len(x) else np.flatnonzero(real), len(needy)) for x in lenders
        )
        chosen = np.where(random.random(len(needy)) < 0.125, other, same)
        features[np.ix_(needy, columns)] = rows.features[np.ix_(chosen, columns)]
    return features
