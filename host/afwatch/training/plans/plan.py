"""What a plan consists of, and the sources that several share."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from afwatch.datasets import Example, find_examples
from afwatch.training.recipe import Options

Source = tuple[str, str]  # A data set's folder, and the signal to read from it.

BEATS = tuple(
    (name, "beats")
    for name in ("ltafdb", "vitaldb", "nsrdb", "nsr2db", "chf2db", "mmash", "mitdb", "svdb")
)
FINGER = (("mimic_perform_af", "ppg"),)
WRIST = (("e4_stress_predict", "ppg"),)


@dataclass(frozen=True)
class Plan:
    method: str
    sources: tuple[Source, ...]
    extra: Callable[[Path], list[Example]] = lambda root: []  # Made-up examples to add.
    options: Options | None = None


@functools.cache
def examples_in(root: Path, name: str, signal: str) -> list[Example]:
    return find_examples(root / name, signal)
