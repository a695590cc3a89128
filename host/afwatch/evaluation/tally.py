"""Seconds of each true rhythm under each verdict, and the rates that follow from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from afwatch.labels import KINDS, Labels
from afwatch.recording import Floats
from afwatch.result import Result

VERDICTS = ("non_af", "af", "flutter", "unreadable")

Flutter = Literal["excluded", "af", "non_af"]


def tally(result: Result, labels: Labels) -> Floats:
    """A row for each of ``KINDS``, and a column for each of ``VERDICTS``."""
    starts, ends = ([getattr(w, edge) for w in result.windows] for edge in ("start", "end"))
    verdicts = np.array([VERDICTS.index(window.label) for window in result.windows], dtype=int)
    seconds = [labels.seconds(kind, starts, ends) for kind in KINDS]
    return np.array([np.bincount(verdicts, row, len(VERDICTS)) for row in seconds], dtype=float)


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.nan


@dataclass(frozen=True)
class Rates:
    """By duration, over readable time. A rate that nothing defines is NaN."""

    sensitivity: float
    specificity: float
    ppv: float
    f1: float
    kappa: float
    coverage: float  # The readable share of labelled time.

    @classmethod
    def of(cls, tallies: Iterable[Floats], flutter: Flutter = "excluded") -> "Rates":
        """``flutter`` says what flutter counts as, both in truth and in verdicts."""
        seconds = np.sum(list(tallies), axis=0)
        rows = {"excluded": ([0], [1]), "af": ([0], [1, 2]), "non_af": ([0, 2], [1])}[flutter]
        columns = ([0], [1, 2]) if flutter == "af" else ([0, 2], [1])
        (tn, fp), (fn, tp) = ([seconds[np.ix_(r, c)].sum() for c in columns] for r in rows)
        readable = tn + fp + fn + tp
        return cls(
            sensitivity=ratio(tp, tp + fn),
            specificity=ratio(tn, tn + fp),
            ppv=ratio(tp, tp + fp),
            f1=ratio(2 * tp, 2 * tp + fp + fn),
            kappa=ratio(2 * (tp * tn - fp * fn), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn)),
            coverage=ratio(readable, seconds[rows[0] + rows[1]].sum()),
        )
