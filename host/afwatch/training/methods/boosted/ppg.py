"""Boosted trees for PPG: the rhythm, and the pulses themselves.

A beat series has no pulse sizes, and a model would learn to tell it from PPG by that. So it is not
fitted on as it stands: it drives simulated PPG, which goes through the real front end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from afwatch.datasets import Example
from afwatch.model import Gate, Model, Veto
from afwatch.training import augment, pulse_examples, variants
from afwatch.training.methods.boosted import beats
from afwatch.training.methods.boosted.trees import CONTINUOUS, SPOT, Trees
from afwatch.training.recipe import Fitted, Options, Recipe
from afwatch.training.rows import Rows
from afwatch_codegen.catalogue.rhythm import HABITS

_PULSES = (
    *("trust", "trusted", "size_step", "size_follows", "size_stray", "step_full"),
    *("size_spread", "size_swell"),
)
# A memory of how calm the rhythm has been would hide an onset for minutes. Only its patterns count.
_LEVELS = ("swing", "calm", "turns", "wander")
_HABITS = tuple(name for name in HABITS if not name.endswith(_LEVELS))
# These help one short reading. Over minutes, the features that remember do their work.
_DROPOUTS = ("modal_share", "modal", "off_grid", "off_grid_paired", "kinship")
_SHARES = (
    {"mimic_perform_af": 0.5, "cinc2015": 0.4, "e4_stress_predict": 0.2, "unguarded": 0.1}
    | {"retimed": 0.5, "running": 1.2, "ltafdb": 0.9, "vitaldb": 0.5, "mitdb": 0.06, "svdb": 0.12}
    | {"nsrdb": 0.08, "nsr2db": 0.25, "chf2db": 0.06, "mmash": 0.05, "ectopy": 0.1, "foci": 0.04}
    | {"restless": 2.0, "deep_breaths": 0.35, "made_up_breaths": 1.0}
    | {"rescaled": 0.4, "racing": 0.05, "paced": 0.05, "paroxysms": 1.0}
)
# One reading is taken at rest, and cannot alert. What it mistakes for AF is mostly ectopy.
_SPOT_SHARES = (
    {"mimic_perform_af": 0.35, "cinc2015": 0.45, "e4_stress_predict": 0.05, "unguarded": 0.01}
    | {"retimed": 0.15, "running": 0.02, "ltafdb": 0.8, "vitaldb": 0.8, "mitdb": 0.15, "svdb": 0.3}
    | {"nsrdb": 0.04, "nsr2db": 0.06, "chf2db": 0.08, "mmash": 0.03, "ectopy": 0.3, "foci": 0.08}
    | {"restless": 0.04, "deep_breaths": 0.04, "made_up_breaths": 0.04}
    | {"rescaled": 0.45, "racing": 0.1, "paced": 0.02, "paroxysms": 0.02}
)
_KEPT = {"paroxysms": 0.3, "ectopy": 0.5}  # Of these there are more than is worth simulating.
_RUNS = 4  # For each stretch, as the gate lets little of a run through.
_GATE = Gate(204, mean_trust=238, opening_trust=240, min_share=60, max_motion=100)
# Pulses that change by half from one to the next, whatever the interval, are being shaken.
_SHAKEN = Veto("size_stray[5,5]", 400)
_SPOT_GATE = Gate(
    160, mean_trust=226, opening_trust=226, min_share=50, min_intervals=5, max_motion=100
)


def continuous(options: Options) -> Recipe:
    features = options.features or (*beats.NEAR, *_HABITS, *(f"{name}[5,5]" for name in _PULSES))
    trees = Trees(60, 16, 0.25, _SHARES, caution=0.1)  # Few, to leave the detector in 48 KiB.
    fit = partial(_fit, trees)
    return Recipe(
        CONTINUOUS,
        features,
        fit,
        10,
        _GATE,
        inertia=10,
        cap=6,
        ahead=4,
        margin=2,
        augment=_augment,
    )


def spot(options: Options) -> Recipe:
    return Recipe(
        SPOT,
        options.features or (*beats.SPOT_FEATURES, *_PULSES, *_DROPOUTS),
        partial(_fit, Trees(80, 16, 0.15, _SPOT_SHARES)),
        window=65,
        gate=_SPOT_GATE,
        augment=_augment,
        training_windows=(8, 30),
        rows_per_example=200,
    )


def _fit(trees: Trees, rows: Rows, seed: int) -> Fitted:
    rows = rows[rows.signals == "ppg"]
    veto = _SHAKEN if _SHAKEN.feature in rows.names else None
    return replace(trees.fit(rows, seed), veto=veto, findings={"windows": len(rows)})


def _augment(
    examples: Sequence[Example], model: Model, random: np.random.Generator
) -> Iterator[Example]:
    def seed() -> int:
        return int(random.integers(2**30))

    pool = augment.stretches(examples, random)
    for series in augment.vary(pool, random):
        if random.random() < _KEPT.get(series.dataset, 1):
            yield pulse_examples.worn(series, seed())
    for stretch in pool:
        if stretch.label == "af":
            yield pulse_examples.racing(stretch, seed())
        elif stretch.label == "non_af" and variants.is_plain_sinus(stretch.intervals):
            for run in range(_RUNS):
                yield pulse_examples.on_the_run(stretch, seed(), from_rest=run % 2 == 1)
    has_donors = {"af", "non_af"} <= {stretch.label for stretch in pool}
    for example in examples:
        recording, labels = example.load()
        if recording.signal == "beats":
            for series in pulse_examples.excerpts(example, random):
                yield pulse_examples.worn(series, seed())
        elif recording.signal == "ppg" and {span[2] for span in labels.spans} == {"non_af"}:
            if recording.accel is not None:
                yield pulse_examples.without_accelerometer(example)
            # To other rhythms too, or the model could learn the stretching instead of the rhythm.
            for label in ("af", "non_af") * has_donors:
                for resize in (False, True):
                    yield pulse_examples.retimed(example, pool, model, label, seed(), resize)
