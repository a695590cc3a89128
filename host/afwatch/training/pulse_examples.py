"""Made-up PPG examples. Each keeps the subjects that it came from, so no split leaks through it."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from afwatch.datasets import Example
from afwatch.datasets.example import Labelled
from afwatch.labels import Labels
from afwatch.model import Model
from afwatch.recording import Floats, Recording
from afwatch.simulation import artefacts, wearers
from afwatch.simulation.retime import retime
from afwatch.training.augment import Stretch, beats_of

_EXCERPT = 500  # Intervals.
_MOST_EXCERPTS = 12  # From one beat series.
_RESTING = 150  # Intervals before a run.
_UNEVEN = 0.08  # A step between intervals, as a share of them.
_AF_ODDS = 0.25  # Of choosing an excerpt. For other rhythms they rise with its uneven steps,
_LEAST_ODDS = 0.02  # from this.


def excerpts(example: Example, random: np.random.Generator) -> Iterator[Example]:
    """Parts of a beat series. Without AF, the uneven ones are preferred, as they teach the most."""
    recording, labels = example.load()
    times = recording.samples[:][:, 0]
    parts = [times[at : at + _EXCERPT + 1] for at in range(0, len(times) - _EXCERPT // 4, _EXCERPT)]
    parts = [part for part in parts if 0 < np.diff(part).min() <= np.diff(part).max() < 10]
    if not parts:
        return
    in_af = labels.at([np.median(part) for part in parts]) == "af"
    uneven = [np.mean(np.abs(np.diff(np.log(np.diff(part)))) > _UNEVEN) for part in parts]
    odds = np.where(in_af, _AF_ODDS, np.add(uneven, _LEAST_ODDS))
    for i in random.choice(len(parts), min(len(parts), _MOST_EXCERPTS), False, odds / odds.sum()):
        start, end = parts[i][[0, -1]]
        spans = [(max(a, start) - start, min(b, end) - start, kind) for a, b, kind in labels.spans]
        ectopic = labels.ectopic[(labels.ectopic > start) & (labels.ectopic < end)] - start
        part = Recording.from_beats(parts[i] - start), Labels(spans, ectopic)
        yield Example(example.name, example.subject, example.dataset, lambda part=part: part)


def worn(example: Example, seed: int) -> Example:
    """A short beat series as simulated PPG."""

    def load() -> Labelled:
        random = np.random.default_rng(seed)
        recording, labels = example.loader()
        intervals = np.diff(recording.samples[:][:, 0], prepend=0)
        in_af = any(span[2] == "af" for span in labels.spans)
        # In AF most early beats are conducted. Otherwise one focus makes most of them.
        ventricular = random.choice([0, 0, 0.15] if in_af else [0, 1])
        samples = wearers.wear(intervals[intervals > 0], ventricular, random)
        return Recording.from_ppg(samples, wearers.RATE), labels

    return Example(example.name, example.subject, example.dataset, load, example.donor)


def racing(stretch: Stretch, seed: int) -> Example:
    """A stretch of AF so fast that many of its beats leave no pulse. Holter records hold little."""

    def load() -> Labelled:
        random = np.random.default_rng(seed)
        intervals = stretch.intervals / stretch.intervals.mean() * 60 / random.uniform(110, 175)
        recording = Recording.from_ppg(wearers.wear(intervals, 0, random), wearers.RATE)
        return recording, Labels([(0, recording.duration, "af")])

    return Example("racing", stretch.subject, "racing", load)


def on_the_run(stretch: Stretch, seed: int, from_rest: bool = False) -> Example:
    """A stretch of sinus rhythm at the rate of exercise, on a simulated moving wrist.

    A run that starts ``from_rest`` has a rise in rate and uneven pulses, as an onset of AF has.
    """

    def load() -> Labelled:
        random = np.random.default_rng(seed)
        # Effort takes most of the variation out of the heart's rate.
        swing = (stretch.intervals / np.median(stretch.intervals)) ** random.uniform(0.1, 0.5)
        intervals, effort = swing * 60 / random.uniform(85, 185), 1.0
        if from_rest:
            moments = [_RESTING, _RESTING + random.integers(20, 150)]
            share = np.interp(np.arange(len(swing)), moments, [0, 1])
            intervals = intervals**share * stretch.intervals ** (1 - share)
        pulses = wearers.wear(intervals, 0, random)
        if from_rest:
            effort = np.arange(len(pulses)) / wearers.RATE - intervals[:_RESTING].sum()
            effort = np.clip(effort / random.uniform(2, 30), 0, 1)
        shaken = artefacts.running(pulses, wearers.RATE, random, effort)
        recording = Recording.from_ppg(shaken, wearers.RATE)
        return recording, Labels([(0, recording.duration, "non_af")])

    return Example("running", stretch.subject, "running", load)


def without_accelerometer(example: Example) -> Example:
    def load() -> Labelled:
        recording, labels = example.load()
        bare = Recording("ppg", recording.samples, recording.fs, inverted=recording.inverted)
        return bare, labels

    return Example(example.name, example.subject, "unguarded", load, example.donor)


def retimed(
    example: Example,
    pool: Sequence[Stretch],
    model: Model,
    label: str,
    seed: int,
    resize: bool = False,
) -> Example:
    """A PPG example at the intervals of one donor from the pool, in the given rhythm.

    With ``resize``, the pulses' heights follow their new intervals.
    """
    fitting = [stretch for stretch in pool if stretch.label == label]
    donor = fitting[np.random.default_rng(seed).integers(len(fitting))].subject
    intervals: Floats = np.concatenate([s.intervals for s in fitting if s.subject == donor])

    def load() -> Labelled:
        recording = example.load()[0]
        sizes = partial(wearers.pulse_sizes, random=np.random.default_rng(seed)) if resize else None
        moved = retime(recording, beats_of(recording, model), intervals, sizes)
        return moved, Labels([(0, moved.duration, label)])

    return Example(f"{example.name}, {label}", example.subject, "retimed", load, donor)
