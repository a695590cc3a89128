"""Scores a model, or cross-validates a method, on folders of labelled recordings."""

from collections.abc import Iterable
from typing import Any

from afwatch.analysis import choose_model
from afwatch.datasets import find_examples
from afwatch.errors import InputError, warn
from afwatch.evaluation.figures import Evaluation
from afwatch.files import PathLike
from afwatch.model import Model, load_model


def evaluate(
    data: PathLike | Iterable[PathLike],
    model: Model | PathLike | None = None,
    signal: str | None = None,
    *,
    method: str | None = None,
    label: str | None = None,
    folds: int | None = None,
    seed: int = 0,
    **options: Any,
) -> Evaluation:
    """Score a model on folders or manifests of labelled recordings.

    With ``method`` in place of ``model``, each subject is scored by a model fitted on the others.
    ``options`` are as for ``train``.
    """
    if method and model:
        raise InputError("Give a model to score or a method to cross-validate, not both.")
    examples = find_examples(data, signal, label)
    if method:
        # Scoring a fixed model should not wait for scikit-learn.
        from afwatch.training.fit import Trainer
        from afwatch.training.recipe import Options

        return Trainer(examples, method, seed=seed, options=Options(**options)).cross_validate(
            folds
        )
    chosen = load_model(model) if model else None
    first = choose_model(examples[0].load()[0], chosen)
    if seen := {example.dataset for example in examples} & set(map(str, first.trained_on)):
        warn(
            f"{first.name} was fitted on {', '.join(sorted(seen))}, so these figures flatter it. "
            "Cross-validate with --method, or score other subjects."
        )
    return Evaluation.of(examples, lambda _: chosen, first.name)
