"""Boosted trees on the intervals alone. The models for PPG and ECG build on these."""

from collections.abc import Iterator, Sequence

import numpy as np

from afwatch.datasets import Example
from afwatch.model import Model
from afwatch.training import augment
from afwatch.training.methods.boosted.trees import CONTINUOUS, SPOT, Trees
from afwatch.training.recipe import Options, Recipe

RHYTHM = (
    *("median", "p10", "p25", "long_tail", "step_fine", "step", "step_wide", "step2", "step_best"),
    *("unrest", "unrest_filtered", "autocorrelation", "persistence", "pair_distance", "scatter"),
)
NEAR = tuple(f"{name}[5,5]" for name in RHYTHM)
FEATURES = NEAR
SPOT_FEATURES = ("count", *RHYTHM, "cosen")
SHARES = {
    "vitaldb": 0.6,
    "mitdb": 0.15,
    "nsrdb": 0.25,
    "ectopy": 0.5,
    "rescaled": 0.3,
    "paced": 0.15,
}


def continuous(options: Options) -> Recipe:
    fit = Trees(80, 24, 0.15, SHARES).fit
    smoothing = {"inertia": 16, "cap": 9, "ahead": 4}
    return Recipe(CONTINUOUS, options.features or FEATURES, fit, 10, augment=vary, **smoothing)


def spot(options: Options) -> Recipe:
    return Recipe(
        SPOT,
        options.features or SPOT_FEATURES,
        Trees(80, 16, 0.12, SHARES).fit,
        window=65,
        augment=vary,
        training_windows=(8, 30),
        rows_per_example=200,
    )


def vary(
    examples: Sequence[Example], model: Model, random: np.random.Generator
) -> Iterator[Example]:
    return augment.vary(augment.stretches(examples, random), random)
