"""Retrains the models that ship with afwatch: ``python -m afwatch.training.shipped DATA [NAME...]``."""

import argparse
from dataclasses import replace
from pathlib import Path

from afwatch.datasets.lockbox import is_locked
from afwatch.training.fit import Trainer
from afwatch.training.plans import ecg, eerikainen, papers, ppg
from afwatch.training.plans.plan import BEATS, Plan, examples_in
from afwatch.training.recipe import Options

FOLDER = Path(__file__).parents[1] / "models"
PLANS = {"default-beats": Plan("forest", BEATS), **ppg.PLANS, **ecg.PLANS, **papers.PLANS}
PLANS |= eerikainen.PLANS


def trainer_for(name: str, root: Path, locked: bool = True, pulses: str | None = None) -> Trainer:
    """Without ``locked``, it never opens a recording of a subject who is locked away."""
    plan = PLANS[name]
    examples = [example for source in plan.sources for example in examples_in(root, *source)]
    examples, extra = (
        [e for e in group if locked or not (is_locked(e.subject) or is_locked(e.donor))]
        for group in (examples, plan.extra(root))
    )
    options = replace(plan.options or Options(), pulses=pulses)
    return Trainer(examples, plan.method, name, extra=extra, options=options)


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
