"""Scores detected beats against reference beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from afwatch.recording import Floats

TOLERANCE = 0.15


def _pair(reference: list[float], found: list[float]) -> list[float]:
    """The timing error of each pair. No beat is used twice."""
    errors = []
    i = j = 0
    while i < len(reference) and j < len(found):
        error = found[j] - reference[i]
        if abs(error) <= TOLERANCE:
            errors.append(error)
            i += 1
            j += 1
        elif error > 0:
            i += 1
        else:
            j += 1
    return errors


@dataclass(frozen=True, eq=False)
class BeatScore:
    errors: Floats  # Seconds, for each beat that was found.
    missed: int
    false: int

    @property
    def f1(self) -> float:
        return 2 * len(self.errors) / max(2 * len(self.errors) + self.missed + self.false, 1)

    @classmethod
    def pooled(cls, scores: "list[BeatScore]") -> "BeatScore":
        """Errors count from each record's median, which leaves the jitter."""
        errors = [score.errors - np.median(score.errors) for score in scores if len(score.errors)]
        missed, false = sum(s.missed for s in scores), sum(s.false for s in scores)
        return cls(np.concatenate([np.empty(0), *errors]), missed, false)


def score_beats(reference: ArrayLike, found: ArrayLike, lags: ArrayLike = (0.0,)) -> BeatScore:
    """Match within 150 ms, at whichever of the lags matches most."""
    true, seen = np.asarray(reference, dtype=float).tolist(), np.asarray(found, dtype=float)
    errors = max((_pair(true, (seen - lag).tolist()) for lag in np.asarray(lags)), key=len)
    return BeatScore(np.array(errors), len(true) - len(errors), len(seen) - len(errors))
