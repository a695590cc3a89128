"""Evaluations of the shipped methods on the public sets, none on a subject that it was fitted on."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import afwatch
from afwatch.datasets import Example
from afwatch.datasets.example import Labelled
from afwatch.datasets.noise import KINDS, Noise
from afwatch.evaluation.figures import Evaluation
from afwatch.model import Model
from afwatch.recording import Recording
from afwatch.training import augment
from afwatch.training.plans.plan import BEATS, examples_in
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

    def on_first_lead(self, dataset: str) -> Evaluation:
        examples = examples_in(self.data, dataset, "ecg")
        return self.score(
            [replace(e, loader=functools.partial(_first_lead, e), _kept=None) for e in examples]
        )

    def on_retimed_wrists(self, label: str) -> Evaluation:
        """Each wrist takes its intervals from a donor in its own fold, whom its model has not seen."""
        donors = [example for source in BEATS for example in examples_in(self.data, *source)]
        pool = augment.stretches(donors, np.random.default_rng(1))
        made = []
        for seed, wrist in enumerate(examples_in(self.data, "e4_stress_predict", "ppg")):
            model = self.held_out[wrist.subject]
            unseen = [stretch for stretch in pool if self.held_out[stretch.subject] is model]
            made += [augment.retimed(wrist, unseen, model, label, 1000 * k + seed) for k in (1, 2)]
        return self.score(made)

    def under_noise(self, decibels: float) -> Evaluation:
        """Plain sinus rhythm under each kind of real noise, from the half that training never hears."""
        clean = [e for e in examples_in(self.data, "mitdb", "ecg") if e.name in PLAIN_SINUS]
        return self.score(
            [
                augment.add_noise(
                    example, Noise(self.data / "nstdb", kind, "score", seed), decibels
                )
                for seed, example in enumerate(clean)
                for kind in KINDS
            ]
        )


PLAIN_SINUS = ("101", "112", "115", "122", "230")  # The mitdb records with next to no ectopy.


def _first_lead(example: Example) -> Labelled:
    recording, labels = example.load()
    return Recording.from_ecg(recording.samples[:][:, 0], recording.fs), labels
