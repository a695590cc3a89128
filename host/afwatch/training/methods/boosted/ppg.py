"""Boosted trees for PPG: the rhythm, and the pulses themselves."""

from collections.abc import Iterator, Sequence

import numpy as np

from afwatch.datasets import Example
from afwatch.model import Gate, Model
from afwatch.training import augment
from afwatch.training.methods.boosted import beats
from afwatch.training.methods.boosted.trees import CONTINUOUS, SPOT, Trees
from afwatch.training.recipe import Options, Recipe

_SHARES = (
    {"ltafdb": 0.5, "vitaldb": 0.4, "mitdb": 0.1, "nsrdb": 0.2, "ectopy": 0.25}
    | {"rescaled": 0.1, "paced": 0.01, "pulses": 0.4, "retimed": 0.55}
    | {"e4_stress_predict": 0.6, "mimic_perform_af": 0.2}
)
_SPOT_SHARES = _SHARES | {"e4_stress_predict": 0.1, "retimed": 0.2, "ectopy": 0.4, "rescaled": 0.4}
_SPOT_GATE = Gate(
    160, mean_trust=226, opening_trust=226, min_share=50, min_intervals=5, max_motion=100
)


def continuous(options: Options) -> Recipe:
    features = options.features or (*beats.FEATURES, "trust[5,5]", "trusted[5,5]")
    trees = Trees(36, 16, 0.3, _SHARES, caution=0.8)  # Few, to leave the detector in 48 KiB.
    return Recipe(
        CONTINUOUS, features, trees.fit, window=10, inertia=10, cap=6, ahead=4, augment=_augment
    )


def spot(options: Options) -> Recipe:
    return Recipe(
        SPOT,
        options.features or beats.SPOT_FEATURES,
        Trees(80, 16, 0.12, _SPOT_SHARES).fit,
        window=65,
        gate=_SPOT_GATE,
        augment=_augment,
        training_windows=(8, 30),
        rows_per_example=200,
    )


def _augment(
    examples: Sequence[Example], model: Model, random: np.random.Generator
) -> Iterator[Example]:
    pool = augment.stretches(examples, random)
    yield from augment.vary(pool, random, pulses=True)
    if not {"af", "non_af"} <= {stretch.label for stretch in pool}:
        return
    for example in examples:
        recording, labels = example.load()
        if recording.signal == "ppg" and all(span[2] == "non_af" for span in labels.spans):
            # To sinus rhythm too, or the model could learn the stretching instead of the rhythm.
            for label in ("af", "af", "non_af", "non_af"):
                yield augment.retimed(example, pool, model, label, int(random.integers(2**30)))
