"""Interval series made from real ones, to fill in what a few hundred subjects leave out."""

import numpy as np

from afwatch.recording import Floats


def is_plain_sinus(intervals: Floats) -> bool:
    median = np.median(intervals)
    calm = np.median(np.abs(np.diff(intervals))) < 0.04
    return bool(calm and 0.7 * median < intervals.min() and intervals.max() < 1.3 * median)


def with_ectopy(sinus: Floats, random: np.random.Generator) -> Floats:
    """Add premature beats, alone or in runs, at random or in a pattern such as trigeminy."""
    atrial = random.random() < 0.3
    chance = random.uniform(0.07, 0.5)
    runs_on = random.uniform(0, 0.5) * (random.random() < 0.6)
    coupling, spread = random.uniform(0.5, 0.92), random.uniform(0.005, 0.06)
    pause, period = random.uniform(1, 1.25), random.choice([0, 0, 1, 2, 3])
    out: list[float] = []
    at = turn = 0
    while at < len(sinus) - 6:
        turn += 1
        if random.random() > (0.85 * (turn % period == 0) if period else chance):
            out.append(sinus[at])
            at += 1
            continue
        run = [sinus[at] * random.normal(coupling, spread)]
        while random.random() < runs_on and len(run) < 3:
            run.append(sinus[at] * random.normal(coupling, 1.5 * spread))
        if atrial:  # The sinus node starts again.
            out += [*run, sinus[at] * random.normal(pause, 0.02)]
            at += 1
        else:  # The sinus node keeps its time, and its next beat to get through ends the pause.
            elapsed = 0.0
            while elapsed < sum(run) + 0.55 * sinus[at]:
                elapsed += sinus[at]
                at += 1
            out += [*run, elapsed - sum(run)]
    return np.array(out)


def paced(intervals: Floats, random: np.random.Generator) -> Floats:
    """AF under a demand pacemaker, which cuts the long intervals short."""
    limit = np.clip(np.quantile(intervals, random.uniform(0.6, 0.9)), 0.85, 1.2)
    return np.minimum(intervals, limit + random.normal(0, 0.003, len(intervals)))


def as_pulses(intervals: Floats, random: np.random.Generator) -> Floats:
    """What PPG would find: early beats arrive a little late, and the earliest leave no pulse."""
    local = np.convolve(np.pad(intervals, 4, mode="reflect"), np.ones(9) / 9, "valid")
    earliness = np.maximum(1 - intervals / local, 0)
    delays = random.uniform(0, 0.08) * earliness
    delays += random.normal(0, random.uniform(0.001, 0.008), len(intervals))
    limit = random.uniform(0.25, 0.7) + random.normal(0, 0.05, len(intervals))
    return np.diff((np.cumsum(intervals) + delays)[(earliness < limit) & (intervals > 0.25)])
