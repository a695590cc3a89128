"""Boosted trees for ECG: the rhythm, and the waves of the atria."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from afwatch.labels import KINDS
from afwatch.model import FlutterRule, Gate
from afwatch.training.methods.boosted import beats
from afwatch.training.methods.boosted.trees import CONTINUOUS, SPOT, Trees
from afwatch.training.recipe import Fitted, Options, Recipe
from afwatch.training.rows import Rows
from afwatch_codegen.features import parse

_WAVES = (
    *("trust", "odd", "p_match", "p_clear", "p_coherence", "p_rested", "p_size", "p_prominence"),
    *("p_place", "p_sharpness", "flutter_waves", "flutter_rested"),
)
_SHARES = (
    beats.SHARES
    | {"mimic_perform_af": 0.3, "cinc2017": 0.8, "chapman": 0.3}
    | {"leads": 1.5, "noisy": 0.6, "simulated": 0.3}
)
_SPOT_SHARES = dict.fromkeys((*_SHARES, "ltafdb"), 0.04) | {
    "cinc2017": 1.0,
    "chapman": 0.2,
    "leads": 0.5,
}
_GATE = Gate(min_trust=40, mean_trust=60, opening_trust=78, min_share=55)
_SPOT_GATE = Gate(min_trust=32, mean_trust=62, opening_trust=62, min_share=45, min_intervals=5)

_NON_AF, _AF, _FLUTTER = range(len(KINDS))
_FLUTTER_LIMIT = 450
# How often a row of each rhythm borrows the other's waves. P waves are often too small to see, but
# seldom seem to be there in AF.
_MISLEADING = {_NON_AF: 0.125, _AF: 0.005}
_NEIGHBOURS = 0.1  # A lender is among this share of rows that are nearest in heart rate.


def continuous(options: Options) -> Recipe:
    return Recipe(
        CONTINUOUS,
        # The features that remember past windows only hold the P waves back.
        options.features or (*beats.NEAR, *(f"{name}[5,5]" for name in _WAVES)),
        partial(_fit, Trees(68, 20, 0.17, _SHARES, caution=0.6)),
        window=10,
        gate=_GATE,
        complexes="alike",
        takes_flutter=True,
        inertia=7,
        cap=7,
        ahead=4,
        augment=beats.vary,
    )


def spot(options: Options) -> Recipe:
    return Recipe(
        SPOT,
        options.features or (*beats.SPOT_FEATURES, *_WAVES),
        partial(_fit, Trees(120, 16, 0.08, _SPOT_SHARES, caution=-0.4)),
        window=65,
        gate=_SPOT_GATE,
        complexes="alike",
        takes_flutter=True,
        augment=beats.vary,
        training_windows=(30,),
        rows_per_example=200,
    )


def _fit(trees: Trees, rows: Rows, seed: int) -> Fitted:
    """The trees flag flutter along with AF, and a rule on its waves tells the two apart."""
    rows = rows[(rows.rhythms != _FLUTTER) | (rows.signals == "ecg")]
    features = _borrow_waves(rows, np.random.default_rng(seed))
    fitted = trees.fit(replace(rows, rhythms=np.minimum(rows.rhythms, _AF)), seed, features)
    waves = _column(rows, "flutter_waves")
    if waves is None or _FLUTTER not in rows.rhythms:
        return fitted
    return replace(fitted, flutter=FlutterRule(rows.names[waves], _FLUTTER_LIMIT))


def _column(rows: Rows, feature: str) -> int | None:
    """Where a feature first stands, whatever its span."""
    return next((i for i, name in enumerate(rows.names) if parse(name)[1] == feature), None)


def _borrow_waves(rows: Rows, random: np.random.Generator) -> NDArray[np.int32]:
    """Give each row that came from beat times the trust and waves of an ECG at a like rate."""
    features = rows.features.copy()
    real = rows.signals == "ecg"
    columns = np.flatnonzero([parse(name)[0].reads == "notes" for name in rows.names])
    median = _column(rows, "median")
    pace = np.zeros(len(rows)) if median is None else rows.features[:, median]
    chances = np.where(rows.rhythms == _AF, _MISLEADING[_AF], _MISLEADING[_NON_AF])
    wanted = np.where(random.random(len(rows)) < chances, _AF - rows.rhythms, rows.rhythms)
    for rhythm in (_NON_AF, _AF):
        needy = np.flatnonzero(~real & (wanted == rhythm))
        lenders = np.flatnonzero(real & (rows.rhythms == rhythm))
        lenders = _fairly(rows, lenders if len(lenders) else np.flatnonzero(real), random)
        lenders = lenders[np.argsort(pace[lenders], kind="stable")]
        reach = len(lenders) * (1 if median is None else _NEIGHBOURS)
        first = np.clip(
            np.searchsorted(pace[lenders], pace[needy]) - reach / 2, 0, len(lenders) - reach
        )
        chosen = lenders[(first + reach * random.random(len(needy))).astype(int)]
        features[np.ix_(needy, columns)] = rows.features[np.ix_(chosen, columns)]
    return features


def _fairly(rows: Rows, chosen: NDArray[np.intp], random: np.random.Generator) -> NDArray[np.intp]:
    """Draw as many again, so that a few long recordings do not lend all the waves."""
    _, which, counts = np.unique(rows.subjects[chosen], return_inverse=True, return_counts=True)
    chances = counts[which] ** -0.5
    return random.choice(chosen, len(chosen), p=chances / chances.sum())
