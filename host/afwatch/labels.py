"""The true rhythm of a recording, as far as it is known."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from afwatch.recording import Floats

KINDS = ("non_af", "af", "flutter")

Span = tuple[float, float, str]


class Labels:
    """Spans of start, end and one of ``KINDS``, in order. Time outside them has no label."""

    def __init__(
        self,
        spans: Iterable[Span],
        ectopic: ArrayLike = (),
        unusable: Iterable[tuple[float, float]] = (),
    ) -> None:
        self.unusable = list(unusable)  # Where a reviewer has said that no label can be given.
        self.ectopic = np.asarray(ectopic, dtype=float)  # The times of premature beats.
        self.spans: list[Span] = []
        for start, end, label in spans:
            if self.spans and self.spans[-1][1:] == (start, label):
                start = self.spans.pop()[0]
            if end > start:
                self.spans.append((float(start), float(end), label))

    def seconds(self, label: str, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """How much of each stretch carries the label."""
        own = np.array([span[:2] for span in self.spans if span[2] == label]).reshape(-1, 2)
        if not len(own):
            return np.zeros(np.shape(starts))
        lengths = own[:, 1] - own[:, 0]
        totals = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)]).ravel()
        before, after = (
            np.interp(np.asarray(t, float), own.ravel(), totals) for t in (starts, ends)
        )
        return after - before

    def at(self, times: ArrayLike) -> NDArray[np.str_]:
        """The label at each time, or an empty string."""
        moments = np.asarray(times, dtype=float)
        ends = np.array([span[1] for span in self.spans])
        starts = np.array([*(span[0] for span in self.spans), np.inf])
        index = np.searchsorted(ends, moments, side="right")
        names = np.array([*(span[2] for span in self.spans), ""])
        return np.where(moments >= starts[index], names[index], "")
