"""Interval series made from real ones, to fill in what a few hundred subjects leave out."""

import math

import numpy as np

from afwatch.recording import Floats


def is_plain_sinus(intervals: Floats) -> bool:
    median = np.median(intervals)
    calm = np.median(np.abs(np.diff(intervals))) < 0.04
    return bool(calm and 0.7 * median < intervals.min() and intervals.max() < 1.3 * median)


def typical_step(intervals: Floats) -> float:
    """From one interval to the next, as a share of an interval."""
    return float(np.median(np.abs(np.diff(intervals))) / np.median(intervals))


def is_restless(intervals: Floats) -> bool:
    """Irregular for sinus rhythm, but not so much that it could be AF under a wrong label."""
    return 0.035 < typical_step(intervals) < 0.15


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


def _swings(sinus: Floats) -> tuple[Floats, Floats]:
    """The slow course of the intervals, and the logarithm of their ratio to it."""
    slow = np.convolve(np.pad(sinus, 4, mode="reflect"), np.hanning(11)[1:-1] / 5, "valid")
    return slow, np.log(sinus / slow)


def with_other_swings(restless: Floats, random: np.random.Generator) -> Floats:
    """A real restless rhythm at another rate, with swings up to twice as large."""
    slow, swings = _swings(restless)
    gain = min(random.uniform(1, 2), 0.16 / typical_step(restless))
    return slow * random.uniform(0.85, 1.15) * np.exp(np.clip(gain * swings, -0.6, 0.5))


def with_deep_breaths(sinus: Floats, random: np.random.Generator) -> Floats:
    """A real sinus rhythm whose quick swings are made as large as in the young and the asleep."""
    slow, swings = _swings(sinus)
    # A gain above eight would mostly raise the rounding of the beat times.
    gain = np.clip(random.uniform(0.05, 0.17) / (swings.std() + 1e-6), 1, 8)
    return slow * random.uniform(0.95, 1.3) * np.exp(np.clip(gain * swings, -0.4, 0.45))


def with_made_up_breaths(sinus: Floats, random: np.random.Generator) -> Floats:
    """Uneven breaths of 2.5 to 8 s. Each slows the heart at a stroke, as the vagus does."""
    sinus = sinus * np.clip(random.uniform(0.7, 1.25) / np.median(sinus), 0.9, 1.5)
    count = round(sinus.sum())  # More breaths than can be needed.
    period = np.exp(random.uniform(np.log(2.5), np.log(8)))
    lengths = period * np.exp(random.normal(0, random.uniform(0.04, 0.3), count))
    depths = random.uniform(0.04, 0.2) * np.exp(random.normal(0, random.uniform(0.1, 0.45), count))
    starts = np.concatenate([[0], np.cumsum(lengths)])
    sharpness, shift = random.uniform(0, 0.6), random.uniform(-0.5, 2)
    jitter = random.normal(0, random.uniform(0.005, 0.07), len(sinus))
    out, time = np.empty(len(sinus)), 0.0
    for i, interval in enumerate(sinus):
        breath = min(int(np.searchsorted(starts, time, "right")) - 1, count - 1)
        phase = math.tau * (time - starts[breath]) / lengths[breath]
        wave = math.sin(phase) - sharpness * math.cos(2 * phase + shift)
        out[i] = interval * math.exp(min(depths[breath], 0.3) * wave + jitter[i])
        time += out[i]
    return out


def with_atrial_foci(sinus: Floats, random: np.random.Generator) -> Floats:
    """Dense atrial ectopy: a few foci, each with its own coupling, that fire alone or in runs."""
    couplings = random.uniform(0.45, 0.85, random.integers(1, 4))
    chance, runs_on = random.uniform(0.15, 0.7), random.uniform(0, 0.6)
    spread, pause = random.uniform(0.01, 0.07), random.uniform(1, 1.35)
    out: list[float] = []
    for interval in sinus:
        if random.random() < chance:
            coupling = random.choice(couplings)
            out.append(interval * random.normal(coupling, spread))
            while random.random() < runs_on:
                out.append(interval * random.normal(coupling, 1.3 * spread))
            interval *= random.normal(pause, spread)
        out.append(interval)
    return np.maximum(out[: len(sinus)], 0.28)
