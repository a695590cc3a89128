"""What the published methods have in common."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np
from numpy.typing import NDArray

from afwatch.model import DEFAULT_GATES, Gate
from afwatch.recording import Signal
from afwatch.training.rows import Rows
from afwatch_codegen.features import parse
from afwatch_codegen.library.binding import Compiled
from afwatch_codegen.library.helpers import Measurer

FREQUENT_ECTOPY = 4  # Premature beats a minute.


def paper_gate(signal: Signal, **limits: int) -> Gate:
    """No paper checks a pulse's shape. This asks just enough of it to refuse pure noise."""
    loose = Gate(min_trust=1, mean_trust=205, opening_trust=205, min_share=50)
    return msgspec.structs.replace(loose if signal == "ppg" else DEFAULT_GATES[signal], **limits)


def usable(features: Sequence[str], signal: Signal) -> tuple[str, ...]:
    return tuple(feature for feature in features if signal in parse(feature)[0].signals)


def three_rhythms(rows: Rows) -> NDArray[np.intp]:
    """0 for sinus rhythm, 1 for AF, and 2 for flutter or frequent ectopy."""
    return np.where((rows.rhythms == 0) & (rows.ectopy >= FREQUENT_ECTOPY), 2, rows.rhythms)


def sample_evenly(
    subjects: NDArray[np.str_], among: NDArray[np.bool_], most: int, seed: int
) -> NDArray[np.intp]:
    """The indices of up to ``most`` rows, taken from each subject in turn."""
    order = np.random.default_rng(seed).permutation(np.flatnonzero(among))
    turns = np.zeros(len(order))
    for subject in set(subjects[order]):
        own = subjects[order] == subject
        turns[own] = np.arange(own.sum())
    return order[np.argsort(turns, kind="stable")[:most]]


def with_table(rows: Rows, feature: str, table: list[int]) -> Rows:
    """Have the device compute a kernel's features again, with a newly fitted table."""
    kernel = parse(feature)[0]
    assert kernel.learnt
    stage = Compiled(Measurer(kernel.load()(kernel.learnt.pack(table))))
    features = rows.features.copy()
    columns = {
        i: rows.names.index(name) for i, name in enumerate(kernel.outputs) if name in rows.names
    }
    out = np.zeros(len(kernel.outputs), dtype=np.int32)
    for row, intervals in zip(features, rows.intervals, strict=True):
        stage.call("measure", np.array(intervals, dtype=np.int32), len(intervals), out)
        row[list(columns.values())] = [out[i] for i in columns]
    return replace(rows, features=features)
