"""Boosted trees on the intervals alone. The models for PPG and ECG build on these."""

from collections.abc import Iterator, Sequence

import numpy as np

from afwatch.datasets import Example
from afwatch.model import Model
from afwatch.training import augment
from afwatch.training.methods.boosted.trees import CONTINUOUS, SPOT, Trees
from afwatch.training.recipe import Options, Recipe
from afwatch_codegen.catalogue.rhythm import HABITS

RHYTHM = (
    *("median", "p10", "p25", "long_tail", "step_fine", "step", "step_wide", "step2", "step_best"),
    *("unrest", "unrest_filtered", "autocorrelation", "persistence", "pair_distance", "scatter"),
)
NEAR = tuple(f"{name}[5,5]" for name in RHYTHM)
FEATURES = (*NEAR, *HABITS)
SPOT_FEATURES = ("count", *RHYTHM, "cosen")  # One reading has no past to remember.
SHARES = (
    {"vitaldb": 0.6, "mitdb": 0.15, "svdb": 0.1}
    | {"nsrdb": 0.1, "nsr2db": 0.3, "chf2db": 0.15, "mmash": 0.15}
    | {"ectopy": 0.35, "foci": 0.15, "restless": 0.35, "deep_breaths": 0.2, "made_up_breaths": 0.2}
    | {"rescaled": 0.3, "paced": 0.1, "paroxysms": 0.35}
)


def continuous(options: Options) -> Recipe:
    # The healthy are irregular only at slow rates, so at fast ones AF can have the benefit of the doubt.
    shares = SHARES | {"foci": 0.05, "ectopy": 0.2, "restless": 0.5, "made_up_breaths": 0.3}
    fit = Trees(80, 24, 0.15, shares, caution=0.2, fast_af=4).fit
    features = options.features or FEATURES
    return Recipe(
        CONTINUOUS, features, fit, window=10, inertia=10, cap=9, ahead=4, margin=2.5, augment=vary
    )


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
