"""Lays stretches of samples, each with its own start and rate, on one even grid."""

import itertools
import statistics
from dataclasses import dataclass

import numpy as np

from afwatch.errors import InputError
from afwatch.readers.slices import on_demand
from afwatch.recording import Floats, Samples

_DRIFT = 1e-4  # Of a sensor's crystal against the clock that stamps its stretches.


@dataclass(frozen=True, order=True)
class Stretch:
    start: float  # In seconds.
    count: int
    fs: float
    row: int  # Of its first sample, among the stored ones.


def lay_out(stored: Samples, stretches: list[Stretch], origin: float) -> tuple[Samples, float]:
    """The samples from ``origin`` on, with NaN between stretches, and their rate."""
    # A stretch that was downloaded twice counts once, at its longest.
    stretches = list({stretch.start: stretch for stretch in sorted(stretches)}.values())
    fs = statistics.median_low(stretch.fs for stretch in stretches)
    if any(abs(stretch.fs / fs - 1) > 0.01 for stretch in stretches):
        raise InputError("Its records differ in rate. Give its files one at a time.")
    starts = [round((stretch.start - origin) * fs) for stretch in stretches]
    lengths = [round(stretch.count * fs / stretch.fs) for stretch in stretches]
    for i, (start, following) in enumerate(itertools.pairwise(starts)):
        late = following - start - lengths[i]
        if late < -fs:
            raise InputError("Its records overlap in time. Give its files one at a time.")
        if abs(late) <= max(2, _DRIFT * lengths[i]):  # The two join, and no sample is lost.
            lengths[i] += late
    width = stored.shape[1]

    def fetch(first: int, stop: int) -> Floats:
        rows = np.full((stop - first, width), np.nan)
        for stretch, start, length in zip(stretches, starts, lengths, strict=True):
            low, high = max(first, start), min(stop, start + length)
            if low < high:
                at = np.arange(low - start, high - start) * (stretch.count / length)
                known = np.arange(int(at[0]), min(int(at[-1]) + 2, stretch.count))
                values = stored[stretch.row + known[0] : stretch.row + known[-1] + 1]
                for column in range(width):
                    rows[low - first : high - first, column] = np.interp(
                        at, known, values[:, column]
                    )
        return rows

    return on_demand(max(starts[-1] + lengths[-1], 0), width, fetch), fs
