"""Evaluations of the shipped methods on the public sets, none on a subject that it was fitted on."""

import functools
from collections.abc import Sequence
from pathlib import Path

import afwatch
from afwatch.datasets import Example
from afwatch.evaluation.figures import Evaluation
from afwatch.model import Model
from afwatch.training.plans.plan import examples_in
from afwatch.training.shipped import trainer_for

FOLDS = 5


@functools.cache
def _held_out(name: str, data: Path) -> dict[str, Model]:
    return trainer_for(name, data).held_out(FOLDS)


class Study:
    """A shipped model, and for each subject that it was fitted on, one that was fitted without them."""

    def __init__(self, name: str, data: Path) -> None:
        self.name = name
        self.data = data
        self.shipped = afwatch.load_model(name)

    @property
    def held_out(self) -> dict[str, Model]:
        return _held_out(self.name, self.data)

    def score(self, examples: Sequence[Example]) -> Evaluation:
        def model_for(subject: str) -> Model:
            fitted = subject.partition("/")[0] in self.shipped.trained_on
            return self.held_out[subject] if fitted else self.shipped

        return Evaluation.of(examples, model_for)

    def on(self, dataset: str, signal: str) -> Evaluation:
        return self.score(examples_in(self.data, dataset, signal))
