"""How the two published methods with a class for other arrhythmias call each rhythm."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import afwatch
from afwatch.datasets import Example
from afwatch.model import Model
from afwatch.training.methods.shared import FREQUENT_ECTOPY
from afwatch.training.plans.papers import intensive_care
from afwatch.training.plans.plan import examples_in
from benchmarks.studies import Study
from benchmarks.tables import Row, percent, table

RHYTHMS = ("Sinus", "AF", "Frequent ectopy")
_CALLS = {"sinus": 0, "af": 1, "other": 2, "ectopy": 2, None: 3}
_PURE = 0.8  # The share of a window that its true rhythm must fill.
_HEADER = (
    *("Model", "Set", "True rhythm", "Windows", "Subjects"),
    *("Called sinus, %", "Called AF, %", "Called other, %", "Coverage, %"),
)


def count_calls(example: Example, model: Model) -> NDArray[np.intp]:
    """Whole windows. A row for each of ``RHYTHMS``; a column for each call, then the unreadable."""
    recording, labels = example.load()
    counts = np.zeros((3, 4), dtype=np.intp)
    for window in afwatch.analyze(recording, model).windows:
        start, end = window.start, window.end
        if end - start < model.window:
            continue
        if labels.seconds("af", start, end) >= _PURE * model.window:
            counts[1, _CALLS[window.rhythm]] += 1
        elif labels.seconds("non_af", start, end) >= _PURE * model.window:
            premature = np.sum((labels.ectopic >= start) & (labels.ectopic < end))
            frequent = 60 * premature >= FREQUENT_ECTOPY * model.window
            counts[2 if frequent else 0, _CALLS[window.rhythm]] += 1
    return counts


def _rows(study: Study, title: str, examples: Sequence[Example]) -> Iterator[Row]:
    models = (study.held_out.get(example.subject, study.shipped) for example in examples)
    counts = np.array(list(map(count_calls, examples, models)))
    subjects = np.array([example.subject for example in examples])
    for rhythm, each in zip(RHYTHMS, counts.swapaxes(0, 1), strict=True):
        calls = each.sum(axis=0)
        if read := calls[:3].sum():
            sizes = (calls.sum(), len(set(subjects[each.any(axis=1)])))
            shares = (*calls[:3] / read, read / calls.sum())
            yield f"`{study.name}`", title, rhythm, *map(str, sizes), *map(percent, shares)


def calls_by_rhythm(data: Path) -> Iterator[str]:
    corino, bashar = Study("corino2017", data), Study("bashar2021", data)
    rows: list[Row] = [_HEADER]
    rows += _rows(corino, "`cinc2015` PPG, model-labelled", intensive_care(data))
    for study, svdb in ((corino, "beats"), (bashar, "ecg")):
        finger = ("mimic_perform_af", study.shipped.signal)
        for name, signal in (finger, ("svdb", svdb), ("vitaldb", "beats")):
            title = f"`{name}` {signal if signal == 'beats' else signal.upper()}"
            rows += _rows(study, title, examples_in(data, name, signal))
    yield table(rows)
