"""Gradient-boosted trees: the default models, and the models for one short reading."""

from afwatch.recording import Signal
from afwatch.training.methods.boosted import beats, ecg, ppg
from afwatch.training.recipe import Options, Recipe

_SIGNALS = {"beats": beats, "ecg": ecg, "ppg": ppg}


def continuous(signal: Signal, options: Options) -> Recipe:
    """Many short windows, each with little evidence, which the smoothing adds up."""
    return _SIGNALS[signal].continuous(options)


def spot(signal: Signal, options: Options) -> Recipe:
    return _SIGNALS[signal].spot(options)
