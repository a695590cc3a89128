"""The methods that ``afwatch train --method`` knows."""

from collections.abc import Callable
from dataclasses import replace
from typing import get_args

from afwatch.errors import InputError
from afwatch.model import Pulses
from afwatch.recording import Signal
from afwatch.training.methods import bashar, boosted, corino, eerikainen, lemay, linear
from afwatch.training.recipe import Options, Recipe

DEFAULT_METHOD = "svm"
METHODS: dict[str, Callable[[Signal, Options], Recipe]] = {
    "pnn": linear.pnn,
    "svm": linear.svm,
    "forest": boosted.continuous,
    "spot": boosted.spot,
    "corino2017": corino.recipe,
    "eerikainen2018": eerikainen.cut_off,
    "eerikainen2020-logistic": eerikainen.regression,
    "eerikainen2020-forest": eerikainen.forest,
    "lemay2016": lemay.recipe,
    "bashar2021": bashar.recipe,
}


def find_recipe(method: str, signal: Signal, options: Options) -> Recipe:
    if method not in METHODS:
        raise InputError(f"{method!r} is not a method. Choose from: {', '.join(METHODS)}.")
    recipe = _with_pulses(METHODS[method](signal, options), signal, options.pulses)
    if method == "eerikainen2018":
        return recipe
    if options.motion_percentile is not None:
        raise InputError("Only eerikainen2018 has a motion percentile. Leave it out.")
    return replace(recipe, window=options.window or recipe.window)


def _with_pulses(recipe: Recipe, signal: Signal, asked: str | None) -> Recipe:
    if asked is None:
        return recipe
    if signal != "ppg":
        raise InputError("Only a PPG has a choice of pulse detectors. Leave --pulses out.")
    pulses = recipe.paper_pulses if asked == "paper" else asked
    if pulses not in get_args(Pulses):
        raise InputError(
            f"This method has no pulse detector {asked!r}. Choose from: {', '.join(get_args(Pulses))}."
        )
    return replace(recipe, pulses=pulses)
