"""Retrains the models that ship with afwatch: ``python -m afwatch.training.shipped DATA [NAME...]``."""

import argparse
import functools
from dataclasses import dataclass
from pathlib import Path

from afwatch.datasets import Example, find_examples
from afwatch.datasets.noise import Noise
from afwatch.training.augment import add_noise
from afwatch.training.fit import Trainer

FOLDER = Path(__file__).parents[1] / "models"

Source = tuple[str, str]  # A data set's folder, and the signal to read from it.

BEATS = tuple((name, "beats") for name in ("ltafdb", "vitaldb", "nsrdb", "mitdb"))
FINGER = (("mimic_perform_af", "ppg"),)
PPG = (*FINGER, ("e4_stress_predict", "ppg"))
ECG = (("mimic_perform_af", "ecg"), ("mitdb", "ecg"), ("cinc2017", "ecg"))


@dataclass(frozen=True)
class Plan:
    method: str
    sources: tuple[Source, ...]
    noisy: bool = False  # Whether to add copies of the ECG under real noise.


PLANS = {
    "default-ppg": Plan("forest", PPG + BEATS),
    "default-ecg": Plan("forest", ECG + BEATS, noisy=True),
    "default-beats": Plan("forest", BEATS),
    "spot-ppg": Plan("spot", PPG + BEATS),
    "spot-ecg": Plan("spot", ECG + BEATS, noisy=True),
    "pnn": Plan("pnn", FINGER),
    "svm": Plan("svm", FINGER),
}


@functools.cache
def examples_in(root: Path, name: str, signal: str) -> list[Example]:
    """The wrist volunteers had no ECG. They were healthy, so they are presumed not to be in AF."""
    return find_examples(root / name, signal, "non_af" if name == "e4_stress_predict" else None)


def _under_noise(root: Path) -> list[Example]:
    clean = [example for name, signal in ECG[:2] for example in examples_in(root, name, signal)]
    return [
        add_noise(example, Noise(root / "nstdb", kind, "train", seed), decibels)
        for seed, example in enumerate(clean)
        for kind, decibels in (("EM", 3), ("EM", -3), ("EM", -7), ("MA", -3))
    ]


def trainer_for(name: str, root: Path) -> Trainer:
    plan = PLANS[name]
    examples = [example for source in plan.sources for example in examples_in(root, *source)]
    return Trainer(examples, plan.method, name, extra=_under_noise(root) if plan.noisy else ())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public data sets")
    parser.add_argument("names", nargs="*", help="the models to retrain; all if left out")
    options = parser.parse_args()
    for name in options.names or PLANS:
        model = trainer_for(name, options.data).fit()
        model.save(FOLDER / f"{name}.json")
        print(f"{name}: {model.training}", flush=True)


if __name__ == "__main__":
    main()
