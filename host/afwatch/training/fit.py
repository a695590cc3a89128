"""Fits a recipe, quantises it, and cross-validates the quantised model by subject."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict

import numpy as np

from afwatch import progress
from afwatch.datasets import Example, find_examples
from afwatch.errors import InputError
from afwatch.evaluation.scoring import Evaluation
from afwatch.files import PathLike
from afwatch.model import Model
from afwatch.training.methods import DEFAULT_METHOD, find_recipe
from afwatch.training.rows import Rows
from afwatch_codegen.features import range_of
from afwatch_codegen.quantise import quantise, report


class Trainer:
    """Measures the examples once, and then fits on any choice of their subjects.

    The model is for the signal of the first example. ``extra`` are fitted on but never scored.
    """

    def __init__(
        self,
        examples: Sequence[Example],
        method: str,
        name: str | None = None,
        seed: int = 0,
        extra: Sequence[Example] = (),
    ) -> None:
        signal = examples[0].load()[0].signal
        self.examples = examples
        self.recipe = recipe = find_recipe(method, signal)
        self.blank = recipe.blank(name or method, signal)
        self._method = method
        self._seed = seed
        made = recipe.augment(examples, self.blank, np.random.default_rng(seed))
        cuts = [self.blank.replace(window=window) for window in recipe.training_windows]
        parts = [
            Rows.of(example, model, recipe.rows_per_example)
            for example in progress.track([*examples, *extra, *made], "Measuring")
            for model in cuts or [self.blank]
        ]
        rows = Rows.join(parts)
        self.rows = rows[rows.rhythms < len(self.blank.classes)]

    def fit(self, without: Iterable[str] = ()) -> Model:
        left_out = list(without)
        rows = self.rows[
            ~np.isin(self.rows.subjects, left_out) & ~np.isin(self.rows.donors, left_out)
        ]
        for index, rhythm in enumerate(self.blank.classes):
            if not np.any(rows.rhythms == index):
                raise InputError(
                    f"No readable {rhythm} window is left to fit on. Give recordings of each "
                    "rhythm from at least two subjects, or use --folds 0."
                )
        fitted = self.recipe.fit(rows, self._seed)
        table = quantise(fitted, [range_of(feature) for feature in self.blank.features])
        measured = report(table, fitted, self.rows.features[:: len(self.rows) // 30_000 + 1])
        training = {
            "method": self._method,
            "data": sorted({example.dataset for example in self.examples}),
            "subjects": len(set(rows.subjects)),
            "windows": len(rows),
            "seed": self._seed,
            "table_bytes": measured.size,
            "agreement_with_float": round(measured.agreement, 5),
        }
        return self.recipe.finish(self.blank, table).replace(training=training)

    def split(self, folds: int) -> list[list[str]]:
        """Deal the subjects into folds, so that each fold gets its share of every set and of AF."""
        rows = self.rows
        with_af = set(rows.subjects[rows.rhythms == 1])
        dataset = {example.subject: example.dataset for example in self.examples}
        subjects = sorted(dataset)
        np.random.default_rng(self._seed).shuffle(subjects)
        subjects.sort(key=lambda subject: (subject in with_af, dataset[subject]))
        return [subjects[fold::folds] for fold in range(min(folds, len(subjects)))]

    def held_out(self, folds: int) -> dict[str, Model]:
        """For each subject, a model that has never seen them."""
        models = {}
        for subjects in progress.track(self.split(folds), "Fitting folds"):
            models |= dict.fromkeys(subjects, self.fit(without=subjects))
        return models

    def cross_validate(self, folds: int | None = None) -> Evaluation:
        folds = self.recipe.folds if folds is None else folds
        if folds < 2:
            raise InputError("Cross-validation needs at least 2 folds.")
        models = self.held_out(folds)
        return Evaluation.of(self.examples, models.get, self.blank.name, min(folds, len(models)))


def train(
    data: PathLike | Iterable[PathLike],
    method: str = DEFAULT_METHOD,
    signal: str | None = None,
    *,
    label: str | None = None,
    folds: int | None = None,
    seed: int = 0,
    name: str | None = None,
) -> Model:
    """Fit a model on folders or manifests of labelled recordings.

    Unless ``folds`` is 0, ``model.training["cross_validation"]`` holds rates from subjects that
    each fold's model was not fitted on. ``label`` is assumed for recordings without their own.
    """
    find_recipe(method, "ppg")  # Before the slow work.
    trainer = Trainer(find_examples(data, signal, label), method, name, seed)
    model = trainer.fit()
    if folds == 0:
        return model
    evaluation = trainer.cross_validate(folds)
    rates = asdict(evaluation.rates())
    scores = {key: None if math.isnan(value) else round(value, 4) for key, value in rates.items()}
    scores["folds"] = evaluation.folds
    return model.replace(training=model.training | {"cross_validation": scores})
