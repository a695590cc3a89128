"""Fits a recipe, quantises it, and cross-validates the quantised model by subject."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch import progress
from afwatch.datasets import Example, find_examples
from afwatch.errors import InputError
from afwatch.evaluation.figures import Evaluation
from afwatch.files import PathLike
from afwatch.model import Model, Veto
from afwatch.training.methods import DEFAULT_METHOD, find_recipe
from afwatch.training.recipe import Options
from afwatch.training.rows import Rows, measure_all_time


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
        options: Options | None = None,
    ) -> None:
        signal = examples[0].load()[0].signal
        self.examples = examples
        self.options = options = options or Options()
        self.recipe = recipe = find_recipe(method, signal, options)
        self.blank = recipe.blank(name or method, signal)
        if unfit := [k for k in self.blank.layout.kernels if signal not in k.signals]:
            raise InputError(
                f"{next(iter(unfit[0].outputs))} means nothing for {signal}. Leave it out."
            )
        data = {e.dataset for e in examples} | {e.subject.partition("/")[0] for e in extra}
        self._facts = {
            "method": method,
            "data": sorted(data),
            "seed": seed,
        }
        self._extra = extra
        self._seed = seed
        made = recipe.augment(examples, self.blank, np.random.default_rng(seed))
        cuts = [self.blank.replace(window=window) for window in recipe.training_windows]
        parts = [
            Rows.of(example, model, recipe.rows_per_example, recipe.purity)
            for example in progress.track([*examples, *extra, *made], "Measuring")
            for model in cuts or [self.blank]
        ]
        self.rows = rows = Rows.join(parts)
        if options.flutter != "excluded":
            rows.rhythms[rows.rhythms == 2] = options.flutter == "af"
        elif not recipe.takes_flutter:
            self.rows = rows[rows.rhythms < 2]
        self._movement: list[tuple[set[str], NDArray[np.int32]]] = []
        if recipe.stillness:
            for example in progress.track([*examples, *extra], "Measuring movement"):
                if (recording := example.load()[0]).accel is not None:
                    moved = measure_all_time(recording, self.blank, recipe.stillness.feature)
                    self._movement.append(({example.subject, example.donor}, moved))

    def _veto(self, left_out: list[str]) -> Veto | None:
        moved = [values for people, values in self._movement if people.isdisjoint(left_out)]
        rule = self.recipe.stillness
        if not rule or not any(map(len, moved)):
            return None
        return Veto(rule.feature, int(np.percentile(np.concatenate(moved), rule.percentile)))

    def fit(self, without: Iterable[str] = ()) -> Model:
        left_out = list(without)
        rows = self.rows[
            ~np.isin(self.rows.subjects, left_out) & ~np.isin(self.rows.donors, left_out)
        ]
        for index, rhythm in enumerate(("non_af", "af")):
            if not np.any(rows.rhythms == index):
                raise InputError(
                    f"No readable {rhythm} window is left to fit on. Give recordings of each "
                    "rhythm from at least two subjects, or use --folds 0."
                )
        facts = self._facts | {"subjects": len(set(rows.subjects)), "windows": len(rows)}
        if veto := self._veto(left_out):
            still = rows[rows.columns([veto.feature])[:, 0] <= veto.limit]
            rows = still if len(set(still.rhythms)) > 1 else rows
        fitted = self.recipe.fit(rows, self._seed)
        return self.recipe.finish(self.blank, replace(fitted, veto=veto or fitted.veto), facts)

    def split(self, folds: int, repeat: int = 0) -> list[list[str]]:
        """Deal the subjects into folds, so that each fold gets its share of every set and rhythm."""
        rarest = dict(
            sorted(zip(self.rows.subjects.tolist(), self.rows.rhythms.tolist(), strict=True))
        )
        dataset = {example.subject: example.dataset for example in (*self._extra, *self.examples)}
        subjects = sorted(dataset)
        np.random.default_rng(self._seed + repeat).shuffle(subjects)
        subjects.sort(key=lambda subject: (rarest.get(subject, 0), dataset[subject]))
        return [subjects[fold::folds] for fold in range(min(folds, len(subjects)))]

    def held_out(self, folds: int, repeat: int = 0) -> dict[str, Model]:
        """For each subject, a model that has never seen them."""
        models = {}
        for subjects in progress.track(self.split(folds, repeat), "Fitting folds"):
            models |= dict.fromkeys(subjects, self.fit(without=subjects))
        return models

    def cross_validate(self, folds: int | None = None) -> Evaluation:
        """By the method's own protocol, or once through the given number of folds."""
        repeats = self.recipe.repeats if folds is None else 1
        folds = min(
            self.recipe.folds if folds is None else folds, len({e.subject for e in self.examples})
        )
        if folds < 2:
            raise InputError("Cross-validation needs at least 2 folds and 2 subjects.")
        runs = [
            Evaluation.of(self.examples, self.held_out(folds, repeat).get).records
            for repeat in (progress.track(range(repeats), "Validating") if repeats > 1 else [0])
        ]
        # Rates by duration are the mean over the repeats. The rest is from the first.
        records = [
            replace(each[0], tally=np.mean([r.tally for r in each], axis=0))
            for each in zip(*runs, strict=True)
        ]
        return Evaluation(records, self.blank.name, folds)


def train(
    data: PathLike | Iterable[PathLike],
    method: str = DEFAULT_METHOD,
    signal: str | None = None,
    *,
    label: str | None = None,
    folds: int | None = None,
    seed: int = 0,
    name: str | None = None,
    **options: Any,
) -> Model:
    """Fit a model on folders or manifests of labelled recordings.

    Unless ``folds`` is 0, ``model.training["cross_validation"]`` holds rates from subjects that
    each fold's model was not fitted on. ``label`` is assumed for recordings without their own.
    ``options`` are ``features``, ``window``, ``flutter``, ``motion_percentile`` and ``pulses``.
    """
    chosen = Options(**options)
    find_recipe(method, "ppg", chosen)  # Before the slow work.
    trainer = Trainer(find_examples(data, signal, label), method, name, seed, options=chosen)
    model = trainer.fit()
    if folds == 0:
        return model
    evaluation = trainer.cross_validate(folds)
    rates = asdict(evaluation.rates(chosen.flutter))
    scores = {key: None if math.isnan(value) else round(value, 4) for key, value in rates.items()}
    scores["folds"] = evaluation.folds
    return model.replace(training=model.training | {"cross_validation": scores})
