"""Fits a recipe, quantises it, and cross-validates the quantised model by subject."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict

import numpy as np

from afwatch import progress
from afwatch.analysis import analyze
from afwatch.datasets import Example, find_examples
from afwatch.errors import InputError
from afwatch.evaluation.tally import Rates, tally
from afwatch.files import PathLike
from afwatch.model import Model
from afwatch.training.recipes import DEFAULT_METHOD, find_recipe
from afwatch.training.rows import Rows
from afwatch_codegen.features import range_of
from afwatch_codegen.quantise import quantise, report


class Trainer:
    """Measures the examples once, and then fits on any choice of their subjects."""

    def __init__(
        self, examples: Sequence[Example], method: str, name: str | None = None, seed: int = 0
    ) -> None:
        self.examples = examples
        self._method = method
        self._recipe = find_recipe(method)
        self._seed = seed
        self._blank = self._recipe.blank(name or method, examples[0].load()[0].signal)
        rows = Rows.join([Rows.of(e, self._blank) for e in progress.track(examples, "Measuring")])
        self.rows = rows[rows.rhythms < len(self._blank.classes)]

    def fit(self, without: Iterable[str] = ()) -> Model:
        rows = self.rows[~np.isin(self.rows.subjects, list(without))]
        for index, rhythm in enumerate(self._blank.classes):
            if not np.any(rows.rhythms == index):
                raise InputError(
                    f"No readable {rhythm} window is left to fit on. Give recordings of each "
                    "rhythm from at least two subjects, or use --folds 0."
                )
        fitted = self._recipe.fit(rows, self._seed)
        table = quantise(fitted, [range_of(feature) for feature in self._blank.features])
        measured = report(table, fitted, self.rows.features)
        training = {
            "method": self._method,
            "data": sorted(set(map(str, rows.datasets))),
            "subjects": len(set(rows.subjects)),
            "windows": len(rows),
            "seed": self._seed,
            "table_bytes": measured.size,
            "agreement_with_float": round(measured.agreement, 5),
        }
        return self._blank.replace(classifier=table, threshold=table.boundary, training=training)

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


def train(
    data: PathLike | Iterable[PathLike],
    method: str = DEFAULT_METHOD,
    signal: str | None = None,
    *,
    label: str | None = None,
    folds: int = 5,
    seed: int = 0,
    name: str | None = None,
) -> Model:
    """Fit a model on folders or manifests of labelled recordings.

    Unless ``folds`` is 0, ``model.training["cross_validation"]`` holds rates from subjects that
    each fold's model was not fitted on. ``label`` is assumed for recordings without their own.
    """
    find_recipe(method)
    if folds < 0 or folds == 1 or seed < 0:
        raise InputError("Give at least 2 folds, or 0 for none, and a seed that is not negative.")
    trainer = Trainer(find_examples(data, signal, label), method, name, seed)
    model = trainer.fit()
    if not folds:
        return model
    models = trainer.held_out(folds)
    tallies = []
    for example in progress.track(trainer.examples, "Scoring"):
        recording, labels = example.load()
        tallies.append(tally(analyze(recording, models[example.subject]), labels))
    rates = asdict(Rates.of(tallies))
    scores = {key: None if math.isnan(value) else round(value, 4) for key, value in rates.items()}
    scores["folds"] = min(folds, len(models))
    return model.replace(training=model.training | {"cross_validation": scores})
