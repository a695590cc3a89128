"""The methods that ``afwatch train --method`` knows."""

from collections.abc import Callable

from afwatch.errors import InputError
from afwatch.recording import Signal
from afwatch.training.methods import boosted, linear
from afwatch.training.recipe import Recipe

DEFAULT_METHOD = "svm"
METHODS: dict[str, Callable[[Signal], Recipe]] = {
    "pnn": linear.pnn,
    "svm": linear.svm,
    "forest": boosted.continuous,
    "spot": boosted.spot,
}


def find_recipe(method: str, signal: Signal) -> Recipe:
    if method not in METHODS:
        raise InputError(f"{method!r} is not a method. Choose from: {', '.join(METHODS)}.")
    return METHODS[method](signal)
