"""Retrains the models that ship with afwatch: ``python -m afwatch.training.shipped DATA [NAME...]``."""

import argparse
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from afwatch.datasets import Example, find_examples
from afwatch.datasets.noise import Noise
from afwatch.training.augment import add_noise, simulated
from afwatch.training.fit import Trainer
from afwatch.training.recipe import Options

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
    extra: Callable[[Path], list[Example]] = lambda root: []  # Made-up examples to add.
    options: Options | None = None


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


def _simulated_wrists(root: Path) -> list[Example]:
    """No PPG in flutter is public, so real intervals of all three classes drive the simulator."""
    sources = (("afdb", "beats"), ("mitdb", "beats"))
    return list(simulated([e for source in sources for e in examples_in(root, *source)]))


ECTOPIC = (("vitaldb", "beats"), ("mitdb", "beats"))
PLANS = {
    "default-ppg": Plan("forest", PPG + BEATS),
    "default-ecg": Plan("forest", ECG + BEATS, _under_noise),
    "default-beats": Plan("forest", BEATS),
    "spot-ppg": Plan("spot", PPG + BEATS),
    "spot-ecg": Plan("spot", ECG + BEATS, _under_noise),
    "pnn": Plan("pnn", FINGER),
    "svm": Plan("svm", FINGER),
    "corino2017": Plan("corino2017", FINGER + ECTOPIC, options=Options(("pnn40", "pnn70"))),
    "eerikainen2018": Plan("eerikainen2018", PPG),
    "eerikainen2020-logistic": Plan("eerikainen2020-logistic", PPG),
    "eerikainen2020-forest": Plan("eerikainen2020-forest", PPG, _simulated_wrists),
    "lemay2016": Plan("lemay2016", FINGER),
    "bashar2021": Plan("bashar2021", ECG[:1] + ECTOPIC),
}


def trainer_for(name: str, root: Path) -> Trainer:
    plan = PLANS[name]
    examples = [example for source in plan.sources for example in examples_in(root, *source)]
    return Trainer(examples, plan.method, name, extra=plan.extra(root), options=plan.options)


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
