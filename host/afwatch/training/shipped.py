"""Retrains every model that ships with afwatch: ``python -m afwatch.training.shipped DATA``."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from afwatch.datasets import Example, find_examples
from afwatch.training.fit import Trainer

FOLDER = Path(__file__).parents[1] / "models"


@dataclass(frozen=True)
class Plan:
    method: str
    signal: str
    datasets: tuple[str, ...]

    def examples(self, root: Path) -> list[Example]:
        return find_examples([root / name for name in self.datasets], self.signal)


PLANS = {
    "default-ppg": Plan("svm", "ppg", ("mimic_perform_af",)),
    "default-beats": Plan("svm", "beats", ("vitaldb", "mitdb")),
    "pnn": Plan("pnn", "ppg", ("mimic_perform_af",)),
    "svm": Plan("svm", "ppg", ("mimic_perform_af",)),
}


def trainer_for(name: str, root: Path) -> Trainer:
    return Trainer(PLANS[name].examples(root), PLANS[name].method, name)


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
