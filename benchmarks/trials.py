"""A shipped method on the subjects who are locked away, and on the open ones that shaped it."""

import functools
from collections.abc import Sequence
from pathlib import Path

import afwatch
from afwatch.datasets import Example
from afwatch.datasets.lockbox import is_locked
from afwatch.evaluation.figures import Evaluation
from afwatch.model import Model
from afwatch.training.plans.plan import examples_in
from afwatch.training.shipped import trainer_for

FOLDS = 4


class Trial:
    def __init__(self, name: str, data: Path) -> None:
        self.data = data
        self.shipped = afwatch.load_model(name)
        self._trainer = trainer_for(name, data, locked=False)

    @functools.cached_property
    def without_locked(self) -> Model:
        return self._trainer.fit()

    @functools.cached_property
    def held_out(self) -> dict[str, Model]:
        """For each open subject, a model that was fitted on other open ones."""
        return self._trainer.held_out(FOLDS)

    def examples(self, dataset: str, signal: str) -> list[Example]:
        return examples_in(self.data, dataset, signal)

    def locked(self, examples: Sequence[Example]) -> Evaluation:
        """Those of the examples that are locked away. Run it only once the design is settled."""
        chosen = [example for example in examples if is_locked(example.subject)]
        return Evaluation.of(chosen, lambda _: self.without_locked)

    def open(self, examples: Sequence[Example]) -> Evaluation:
        """The other examples, cross-validated. The design was chosen on these figures."""
        chosen = [example for example in examples if not is_locked(example.subject)]
        return Evaluation.of(chosen, lambda who: self.held_out.get(who) or self.without_locked)

    def score_only(self, examples: Sequence[Example]) -> Evaluation:
        """A set that nothing is fitted or tuned on, under the model that ships."""
        return Evaluation.of(examples, lambda _: self.shipped)


trial = functools.cache(Trial)
