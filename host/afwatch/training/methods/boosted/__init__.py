"""Gradient-boosted trees: the default models, and the models for one short reading."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import GradientBoostingClassifier

from afwatch.datasets import Example
from afwatch.model import Gate, Model
from afwatch.recording import Signal
from afwatch.training import augment
from afwatch.training.recipe import Fitted, Options, Recipe
from afwatch.training.rows import Rows
from afwatch_codegen.features import parse

RHYTHM = (
    *("median", "p10", "p25", "long_tail", "step_fine", "step", "step_wide", "step2", "step_best"),
    *("unrest", "unrest_filtered", "autocorrelation", "persistence", "pair_distance", "scatter"),
)
_NOTES = {"beats": (), "ppg": ("trust", "trusted"), "ecg": ("trust", "odd", "p_match", "p_clear")}

# How much each data set counts, whatever its length. Any other counts 1.
_BEATS = {
    "vitaldb": 0.6,
    "mitdb": 0.15,
    "nsrdb": 0.25,
    "ectopy": 0.5,
    "rescaled": 0.3,
    "paced": 0.15,
}
_WEIGHTS = {
    "beats": _BEATS,
    "ecg": _BEATS | {"mimic_perform_af": 0.15, "cinc2017": 0.3, "noisy": 0.5},
    "ppg": {"ltafdb": 0.5, "vitaldb": 0.4, "mitdb": 0.1, "nsrdb": 0.2, "ectopy": 0.25}
    | {"rescaled": 0.1, "paced": 0.01, "pulses": 0.4, "retimed": 0.55}
    | {"e4_stress_predict": 0.6, "mimic_perform_af": 0.2},
}
_SPOT_WEIGHTS = {
    "beats": _BEATS,
    "ecg": dict.fromkeys((*_BEATS, "ltafdb", "mimic_perform_af", "noisy"), 0.04),
    "ppg": _WEIGHTS["ppg"]
    | {"e4_stress_predict": 0.1, "retimed": 0.2, "ectopy": 0.4, "rescaled": 0.4},
}
_SPOT_GATES = {
    "beats": None,
    "ecg": Gate(min_trust=36, mean_trust=62, opening_trust=62, min_share=45, min_intervals=5),
    "ppg": Gate(
        160, mean_trust=226, opening_trust=226, min_share=50, min_intervals=5, max_motion=100
    ),
}


def continuous(signal: Signal, options: Options) -> Recipe:
    """Many short windows, each with little evidence, which the smoothing adds up."""
    # The PPG model is the smallest, to leave the detector in 48 KiB.
    size = (36, 16, 0.3) if signal == "ppg" else (80, 24, 0.15)
    return Recipe(
        "Boosted trees for continuous wear",
        options.features or tuple(f"{name}[5,5]" for name in RHYTHM + _NOTES[signal]),
        partial(_fit, size, _WEIGHTS[signal], 0.8 if signal == "ppg" else 0),
        window=10,
        inertia=16 if signal == "beats" else 10,
        cap=9 if signal == "beats" else 6,
        ahead=4,
        augment=_augment,
    )


def spot(signal: Signal, options: Options) -> Recipe:
    notes = _NOTES[signal] * (signal == "ecg")
    return Recipe(
        "Boosted trees for one reading of 9 to 60 s",
        options.features or ("count", *RHYTHM, "cosen", *notes),
        partial(_fit, (80, 16, 0.12), _SPOT_WEIGHTS[signal], 0),
        window=65,
        gate=_SPOT_GATES[signal],
        augment=_augment,
        training_windows=(30,) if signal == "ecg" else (8, 30),
        rows_per_example=200,
    )


def _augment(
    examples: Sequence[Example], model: Model, random: np.random.Generator
) -> Iterator[Example]:
    pool = augment.stretches(examples, random)
    yield from augment.vary(pool, random, pulses=model.signal == "ppg")
    if model.signal != "ppg" or not {"af", "non_af"} <= {stretch.label for stretch in pool}:
        return
    for example in examples:
        recording, labels = example.load()
        if recording.signal == "ppg" and all(span[2] == "non_af" for span in labels.spans):
            # To sinus rhythm too, or the model could learn the stretching instead of the rhythm.
            for label in ("af", "af", "non_af", "non_af"):
                yield augment.retimed(example, pool, model, label, int(random.integers(2**30)))


def _fit(
    size: tuple[int, int, float], shares: Mapping[str, float], caution: float, rows: Rows, seed: int
) -> Fitted:
    names, which, counts = np.unique(rows.datasets, return_inverse=True, return_counts=True)
    weights = (np.array([shares.get(name, 1.0) for name in names]) / counts)[which]
    trees, leaves, rate = size
    estimator = GradientBoostingClassifier(
        n_estimators=trees,
        max_leaf_nodes=leaves,
        max_depth=None,  # type: ignore[arg-type]
        learning_rate=rate,
        subsample=0.3,
        max_features=0.4,
        min_weight_fraction_leaf=0.002,
        random_state=seed,
    )
    is_ecg = np.any(rows.signals == "ecg")
    features = _borrow_waves(rows, np.random.default_rng(seed)) if is_ecg else rows.features
    estimator.fit(features, rows.rhythms, sample_weight=weights / weights.mean())
    return Fitted(estimator, rows.names, rows.features, caution=caution)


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
