"""Samples that a radio lost: finds them by a counter or a clock, and leaves gaps for them."""

import numpy as np

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.slices import Spool
from afwatch.recording import Floats, Recording

_ALWAYS_FILLED = 4_000_000  # Samples: over an hour at 1 kHz.
_SHORT_LAP = 16  # So short a count that repeats has more likely gone once round.


class Counter:
    """A column that counts samples, and starts again at ``modulus``."""

    def __init__(self, first: Floats, modulus: int) -> None:
        steps = np.diff(first) % modulus
        # A board that merges two packets counts in twos. Some programs write no real count.
        self._step = next((step for step in (1, 2) if np.mean(steps == step) > 0.5), 0)
        self._modulus = modulus
        self._last = first[0] - self._step

    def lost(self, counts: Floats) -> Floats:
        """How many samples are missing before each."""
        steps = np.diff(counts, prepend=self._last)
        self._last = counts[-1]
        if not self._step:
            return np.zeros(len(counts))
        steps = np.where(steps < 0, steps % self._modulus, steps)
        if self._modulus <= _SHORT_LAP:
            steps[steps == 0] = self._modulus
        return np.maximum(np.ceil(steps / self._step) - 1, 0)


def lost_by_clock(lateness: Floats, ahead: int, least: float) -> Floats:
    """Samples missing before each row, from how many periods late each arrived.

    After a delay the rows catch up within ``ahead`` rows. After a loss they never do.
    """
    padded = np.concatenate([lateness, np.full(ahead, np.inf)])
    floor = np.lib.stride_tricks.sliding_window_view(padded, ahead + 1).min(axis=1)
    rises = np.diff(floor, prepend=floor[0])
    return np.where(rises >= least, np.round(rises), 0)


class Gapped:
    """Collects samples, with a gap wherever some were lost."""

    def __init__(self, width: int) -> None:
        self.spool = Spool(width)
        self._kept = 0

    def add(self, rows: Floats, lost: Floats) -> None:
        self._kept += len(rows)
        if self.spool.length + lost.sum() > _ALWAYS_FILLED + 20 * self._kept:
            raise InputError(
                f"Its counter or clock leaps by {lost.max():,.0f} samples. Split the file there."
            )
        done = 0
        for at in np.flatnonzero(lost):
            self.spool.append(rows[done:at])
            self.spool.skip(int(lost[at]))
            done = at
        self.spool.append(rows[done:])

    def recording(self, signal: str | None, fs: float) -> Recording:
        samples = self.spool.samples()
        return Recording(signal or channels.guess_signal(samples, fs), samples, fs)  # type: ignore[arg-type]
