"""Cuts a recording's signal into minutes, those that a reviewer wants most first."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from afwatch.detection.conditioning import find_scale, unscaled
from afwatch.output.report.packing import pack_signal
from afwatch.output.report.tally import Stretch
from afwatch.recording import Floats, Recording

_SECONDS = 60
_HIGHEST_RATE = {"ppg": 70, "ecg": 260}  # A faster signal is averaged.
_SAMPLE_EVERY = 4  # One piece in so many comes from outside the episodes.


class Excerpts:
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._group = math.ceil(recording.fs / _HIGHEST_RATE[recording.signal])
        self.rate = recording.fs / self._group
        self._size = round(_SECONDS * self.rate)
        self._total = len(recording.samples) // self._group
        self.count = math.ceil(self._total / self._size)
        self._sign: Any = 1.0
        if recording.signal == "ppg":  # Upright, as the detector takes it.
            self._sign = np.sign((unscaled if recording.from_board else find_scale)(recording).gain)

    def _rows(self, first: int, stop: int) -> tuple[float, Floats]:
        """The time of the first row, and the rows."""
        group, recording = self._group, self._recording
        stop = min(stop, self._total)
        rows = np.empty((0, recording.channels))
        if first < stop:
            rows = np.asarray(recording.samples[first * group : stop * group], dtype=float)
        with np.errstate(over="ignore", invalid="ignore"):
            means = sum(rows[i::group] for i in range(group)) * self._sign / group
        rows = np.where(np.abs(means) < 1e30, means, np.nan)
        return (first * group + (group - 1) / 2) / recording.fs, rows

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Times and rows."""
        first, rows = self._rows(round(start * self.rate), round(end * self.rate))
        return first + np.arange(len(rows)) / self.rate, rows

    def pieces(
        self, stretches: Sequence[Stretch], times: Iterable[float]
    ) -> Iterator[dict[str, Any]]:
        """All of it: first those ``times``, then the episodes from their ends, with samples between."""
        length = self._size / self.rate
        longest = sorted(stretches, key=lambda stretch: -stretch.duration)
        ends = [time for stretch in longest for time in (stretch.start, stretch.end)]
        near = [int(time // length) + step for step in (0, -1, 1) for time in ends]
        inside = np.zeros(self.count, bool)
        for stretch in stretches:
            inside[int(stretch.start // length) : int(stretch.end // length) + 1] = True
        wanted = itertools.chain(near, _spread(np.flatnonzero(inside).tolist()))
        order = [int(time // length) for time in times]
        for sample in _spread(list(range(self.count))):
            order += [*itertools.islice(wanted, _SAMPLE_EVERY - 1), sample]
        for number in dict.fromkeys(order):
            if 0 <= number < self.count:
                start, rows = self._rows(number * self._size, (number + 1) * self._size)
                yield pack_signal(rows, start, self.rate)


def _spread(items: list[int]) -> list[int]:
    """In an order of which any beginning is an even sample."""
    golden = (math.sqrt(5) - 1) / 2
    return [items[i] for i in np.argsort(np.arange(len(items)) * golden % 1)]
