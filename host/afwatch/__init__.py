"""Flags atrial fibrillation in PPG, ECG or beat times.

afwatch is a research and engineering tool, not a medical device.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from afwatch.alignment import align
    from afwatch.analysis import analyze
    from afwatch.errors import AfwatchWarning, InputError
    from afwatch.evaluation.scoring import evaluate
    from afwatch.model import Model, load_model
    from afwatch.parity import replay
    from afwatch.readers import read, read_all
    from afwatch.recording import Recording
    from afwatch.result import Alert, Episode, Result, Window
    from afwatch.result_file import load_results
    from afwatch.simulation import simulate
    from afwatch.training.fit import train

# Loaded on first use, so that `afwatch --help` does not wait for numpy.
_HOMES = {
    "AfwatchWarning": "errors",
    "Alert": "result",
    "Episode": "result",
    "InputError": "errors",
    "Model": "model",
    "Recording": "recording",
    "Result": "result",
    "Window": "result",
    "align": "alignment",
    "analyze": "analysis",
    "evaluate": "evaluation.scoring",
    "load_model": "model",
    "load_results": "result_file",
    "read": "readers",
    "read_all": "readers",
    "replay": "parity",
    "simulate": "simulation",
    "train": "training.fit",
}

__all__ = [
    "AfwatchWarning",
    "Alert",
    "Episode",
    "InputError",
    "Model",
    "Recording",
    "Result",
    "Window",
    "align",
    "analyze",
    "evaluate",
    "load_model",
    "load_results",
    "read",
    "read_all",
    "replay",
    "simulate",
    "train",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'afwatch' has no attribute {name!r}")
    return getattr(importlib.import_module(f"afwatch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
