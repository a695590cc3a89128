"""Lays stamped rows out on the even grid that their clock shows, with gaps where rows were lost.

A sensor samples evenly, but its stamps may be coarse, shared by a packet, or made on arrival.
So only the last row of each burst of stamps is trusted, as an anchor, and rows count as lost only
where the clock runs ahead of the count of rows and stays ahead.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afwatch.errors import InputError
from afwatch.readers.slices import on_demand
from afwatch.recording import MAX_DAYS, Floats, Samples

_BLOCK = 500_000  # Rows.
_LONGEST_BURST = 2.5  # Seconds between packets. A longer silence says nothing of their pace.
_STEP_BACK = 0.4  # Seconds. Any more is another recording, or a clock that was set.
_LASTING = 16  # Anchors.
_DAY = 86400


class CoarseClockError(InputError):
    """The stamps are too few to show a rate."""


def typical_step(times: Floats) -> float:
    """Roughly the time from row to row, in the clock's own unit."""
    known = np.flatnonzero(np.isfinite(times))
    steps, rows = np.diff(times[known]), np.diff(known)
    if not (steps > 0).any():
        return 0.0
    usual = np.abs(steps) <= 20 * np.quantile(steps[steps > 0], 0.99, method="lower")
    return float(np.maximum(steps[usual], 0).sum() / rows[usual].sum())


@dataclass(frozen=True)
class _Pace:
    """How a clock behaves while nothing is lost. All in seconds."""

    burst: float  # Rows that are closer than this came together.
    period: float
    slack: float  # How far an innocent anchor can be off, from the one before it.
    beat: float  # From anchor to anchor.

    @classmethod
    def of(cls, times: Floats) -> "_Pace":
        rows, times = _rising(times)
        steps, counts = np.diff(times), np.diff(rows)
        near = steps <= _LONGEST_BURST
        burst = 0.3 * steps[near].sum() / max(counts[near].sum(), 1)
        anchors = _anchors(rows, times, burst)
        steps, counts = np.diff(times[anchors]), np.diff(rows[anchors])
        if not len(steps):
            raise CoarseClockError(
                "Its times hardly change, so they show no sample rate. Give it with --fs."
            )
        each = steps / counts
        typical = float(np.median(each))
        tick = _tick(steps, typical) if counts.mean() < 1.05 else 0.0
        least = 2.5 if counts.mean() >= 1.05 else 0.5  # Periods. Bursts differ by a row or two.
        # Jitter goes both ways, so the shortest steps show how long an innocent one can be.
        usual = each <= max(1.5 * typical, 3 * typical - 2 * np.quantile(each, 0.02), 2.3 * tick)
        rare = np.clip(4 / len(steps), 0.002, 0.02)  # A few freaks should not set the slack.
        period = slack = 0.0
        for _ in range(4):
            period = float(steps[usual].sum() / counts[usual].sum())
            excess = steps - counts * period
            slack = max(least * period, -2 * float(np.quantile(excess, rare)), 1.2 * tick)
            usual = excess <= slack
        return cls(burst, period, slack, float(np.median(steps)))


def _tick(steps: Floats, typical: float) -> float:
    """The tick of a clock that spells a steady period as a mix of short and long steps, or 0.

    Lost rows make long steps too, but at random, so that the stamps wander off a straight line.
    """
    steps = steps[steps < 2.3 * typical]
    long = steps > 1.3 * typical
    if len(steps) < 200 or long.mean() < 0.04:
        return 0.0
    tick = float(np.median(steps[long])) - typical
    runs = steps[: len(steps) // 200 * 200].reshape(-1, 200)
    wander = np.ptp(np.cumsum(runs - runs.mean(axis=1, keepdims=True), axis=1), axis=1)
    return tick if np.median(wander) < 2 * tick else 0.0


def _rising(times: Floats) -> tuple[Any, Floats]:
    """The rows that have a stamp, and their stamps with each step back made a repeat."""
    rows = np.flatnonzero(np.isfinite(times))
    return rows, np.maximum.accumulate(times[rows])


def _anchors(rows: Any, times: Floats, burst: float) -> Any:
    ends = np.diff(times) > burst * np.diff(rows)
    # A last burst may be cut short, which a last row on its own cannot be.
    alone = len(ends) and ends[-1] and ends.mean() > 0.95
    return np.flatnonzero(np.append(ends, alone))


def _breaks(excess: Floats, pace: _Pace) -> Any:
    """Between which anchors the clock moves against the count of rows, and does not come back."""
    lead = np.pad(np.concatenate([[0.0], np.cumsum(excess)]), _LASTING - 1, mode="edge")
    at = np.flatnonzero((excess > pace.slack) | (excess < -max(pace.slack, 2.5 * pace.period)))
    windows = sliding_window_view(lead, _LASTING)
    before, after = windows[at], windows[at + _LASTING]
    ahead = after.min(axis=1) - np.median(before[:, -3:], axis=1) > pace.slack / 2
    behind = after.max(axis=1) < before.min(axis=1)
    return at[np.where(excess[at] > 0, ahead, behind)]


class Grid:
    """``stamps`` has a row for each sample: its time in seconds or NaN, and its line."""

    def __init__(self, stamps: Samples) -> None:
        self._length = len(stamps)
        self._pace = _Pace.of(stamps[:_BLOCK][:, 0])
        self._seconds, self._rows = 0.0, 0
        found, start = [], 0
        while start < self._length:
            gaps, start = self._survey(stamps[start : start + _BLOCK], start)
            found.append(gaps)
        if not self._seconds:
            raise CoarseClockError("Its times show no steady sample rate. Give it with --fs.")
        at, seconds, rows, lines = np.concatenate(found).T
        if len(at) and seconds.sum() > MAX_DAYS * _DAY:
            raise InputError(
                f"Time leaps by {seconds.max() / _DAY:,.0f} days at line "
                f"{lines[seconds.argmax()]:.0f}. Split the file there."
            )
        lost = np.maximum(seconds * self._rows / self._seconds - rows, 0)
        # Stretches without a loss: the first row of each, and how far the gaps have moved it.
        self._firsts = np.concatenate([[0], at]).astype(np.int64)
        self._shifts = np.rint(np.concatenate([[0], np.cumsum(lost)])).astype(np.int64)

    @property
    def rate(self) -> float:
        """In Hz. A whole number, if the stamps cannot tell it from one."""
        rate = self._rows / self._seconds
        doubt = min(self._pace.slack / self._pace.period, max(0.5, self._rows / 2000))
        whole = abs(round(rate) / rate - 1) * self._rows < doubt
        return float(round(rate)) if whole else rate

    def lay_out(self, rows: Samples) -> Samples:
        ends = np.append(self._firsts[1:], self._length)
        places = self._firsts + self._shifts

        def fetch(start: int, stop: int) -> Floats:
            wanted = np.arange(start, stop)
            stretch = np.searchsorted(places, wanted, side="right") - 1
            source = wanted - self._shifts[stretch]
            held = source < ends[stretch]
            samples = np.full((len(wanted), rows.shape[1]), np.nan)
            if held.any():
                source = source[held]
                samples[held] = rows[source[0] : source[-1] + 1][source - source[0]]
            return samples

        return on_demand(self._length + int(self._shifts[-1]), rows.shape[1], fetch)

    def _survey(self, block: Floats, start: int) -> tuple[Floats, int]:
        """A block's gaps (row, seconds, rows between anchors, line), and the next block's start."""
        pace, lines = self._pace, block[:, 1]
        rows, times = _rising(block[:, 0])
        back = times - block[rows, 0] > max(_STEP_BACK, 1.5 * min(pace.beat, _LONGEST_BURST))
        if back.any():
            raise InputError(
                f"Time runs backward at line {lines[rows[back.argmax()]]:.0f}. "
                "Split the file there, or remove the column of times and give --fs."
            )
        anchors = _anchors(rows, times, pace.burst)
        steps, counts = np.diff(times[anchors]), np.diff(rows[anchors])
        breaks = _breaks(steps - counts * pace.period, pace)
        following = start + len(block)
        if following < self._length and len(steps) > _LASTING:
            # The next block judges the last anchors, as it sees what comes after them.
            steps, counts = steps[:-_LASTING], counts[:-_LASTING]
            breaks = breaks[breaks < len(steps)]
            following = start + int(rows[anchors[len(steps)]])
        steady = np.delete(np.arange(len(steps)), breaks)
        self._check_pace(steps[steady], counts[steady], lines[rows[anchors[steady]]])
        self._seconds += float(steps[steady].sum())
        self._rows += int(counts[steady].sum())
        at = rows[anchors[breaks] + 1]
        return np.column_stack([start + at, steps[breaks], counts[breaks], lines[at]]), following

    def _check_pace(self, steps: Floats, counts: Any, lines: Floats) -> None:
        """One rate must fit throughout, or beats would be misplaced."""
        span = max(10.0, 20 * self._pace.slack)
        part = (np.cumsum(counts) * self._pace.period // span).astype(int)
        seconds, expected = np.bincount(part, steps), np.bincount(part, counts) * self._pace.period
        wrong = (expected > span / 2) & (np.abs(seconds - expected) > 0.25 * expected)
        if wrong.any():
            raise InputError(
                "Its times show more than one sample rate, as after line "
                f"{lines[np.argmax(part == wrong.argmax())]:.0f}. Split it where the rate changes."
            )
