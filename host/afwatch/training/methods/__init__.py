"""The methods that ``afwatch train --method`` knows."""

from collections.abc import Callable
from dataclasses import replace

from afwatch.errors import InputError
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
    recipe = METHODS[method](signal, options)
    if method == "eerikainen2018":
        return recipe
    if options.motion_percentile is not None:
        raise InputError("Only eerikainen2018 has a motion percentile. Leave it out.")
    return replace(recipe, window=options.window or recipe.window)
