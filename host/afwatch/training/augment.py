"""Made-up examples. Each keeps the subjects that it came from, so no split can leak through it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from afwatch.analysis import trace
from afwatch.datasets import Example
from afwatch.datasets.example import Labelled
from afwatch.labels import KINDS, Labels
from afwatch.model import Model
from afwatch.recording import Floats, Recording
from afwatch.simulation import simulate
from afwatch.training import variants
from afwatch_device import codes

_STRETCH = 500  # Intervals.
_MOST_STRETCHES = 16  # From one recording,
_LEAST_REGULAR = 8  # and these besides.
_IRREGULAR = {
    "deep_breaths": variants.with_deep_breaths,
    "made_up_breaths": variants.with_made_up_breaths,
    "foci": variants.with_atrial_foci,
}


@dataclass(frozen=True, eq=False)
class Stretch:
    """Real intervals of one rhythm."""

    subject: str
    label: str
    intervals: Floats


def beats_of(recording: Recording, model: Model) -> Floats:
    if recording.signal == "beats":
        return recording.samples[:][:, 0]
    events = trace(recording, model)
    times = events[events[:, 0] == codes.BEAT, 1:3] @ [1, 0.001]
    return times[times > 0].astype(float)


def stretches(examples: Sequence[Example], random: np.random.Generator) -> list[Stretch]:
    """Draw stretches from those examples that are beat series."""
    found = []
    for example in examples:
        recording, labels = example.load()
        if recording.signal != "beats":
            continue
        times = recording.samples[:][:, 0]
        starts = np.arange(0, len(times) - _STRETCH, _STRETCH)
        own = []
        for start in random.permutation(starts):
            part = times[start : start + _STRETCH + 1]
            kinds, intervals = set(labels.at(part)), np.diff(part)
            if len(kinds) == 1 and "" not in kinds and 0.2 < intervals.min() < intervals.max() < 3:
                own.append(Stretch(example.subject, str(kinds.pop()), intervals))
        # False alerts come from a person's least regular hour, which chance would mostly miss.
        rest = [stretch for stretch in own[_MOST_STRETCHES:] if stretch.label == "non_af"]
        rest.sort(key=lambda stretch: -variants.typical_step(stretch.intervals))
        found += own[:_MOST_STRETCHES] + rest[:_LEAST_REGULAR]
    return found


def _series(intervals: Floats, label: str) -> Labelled:
    recording = Recording.from_beats(np.cumsum(intervals))
    return recording, Labels([(0, recording.duration, label)])


def _paroxysms(host: Floats, af: Floats, seed: int) -> Labelled:
    """Two bouts of AF, of 30 s to 3 min, in another rhythm that is slower."""
    random = np.random.default_rng(seed)
    mean = np.clip(random.uniform(0.5, 0.9) * np.mean(host), 0.4, 1.1 * np.mean(af))
    bouts = np.array_split(af * max(mean / np.mean(af), 0.7), 2)
    parts, spans, time = [], [], 0.0
    for calm, whole in zip(np.array_split(host, 2), bouts, strict=True):
        bout = whole[np.cumsum(whole) < random.uniform(30, 180)]
        for part, label in ((calm, "non_af"), (bout, "af")):
            parts.append(part)
            spans.append((time, time := time + part.sum(), label))
    return Recording.from_beats(np.cumsum(np.concatenate(parts))), Labels(spans)


def vary(pool: Sequence[Stretch], random: np.random.Generator) -> Iterator[Example]:
    """Sinus rhythm with ectopy or deep breaths, and other kinds of AF."""
    in_af = [stretch for stretch in pool if stretch.label == "af"]
    for stretch in pool:
        made: dict[str, Floats] = {}
        if stretch.label == "af":
            made["rescaled"] = stretch.intervals * random.uniform(0.8, 1.25)
            if random.random() < 0.3:
                made["paced"] = variants.paced(made["rescaled"], random)
        elif stretch.label == "non_af" and variants.is_plain_sinus(stretch.intervals):
            made["ectopy"] = variants.with_ectopy(
                stretch.intervals * random.uniform(0.75, 1.15), random
            )
            kind = random.choice(list(_IRREGULAR))
            made[str(kind)] = _IRREGULAR[kind](stretch.intervals, random)
        if stretch.label == "non_af" and variants.is_restless(stretch.intervals):
            made["restless"] = variants.with_other_swings(stretch.intervals, random)
        if stretch.label == "non_af" and in_af and random.random() < 0.6:
            # Without these, the features that remember could learn that AF never begins.
            hosts, donor = [stretch.intervals, *made.values()], in_af[random.integers(len(in_af))]
            both = [hosts[random.integers(len(hosts))], donor.intervals]
            load = partial(_paroxysms, *both, int(random.integers(2**30)))
            if min(x.min() for x in both) > 0:
                yield Example("paroxysms", stretch.subject, "paroxysms", load, donor.subject)
        for kind, intervals in made.items():
            if len(intervals) > 20 and intervals.min() > 0:
                yield Example(
                    kind, stretch.subject, kind, partial(_series, intervals, stretch.label)
                )


def add_noise(example: Example, noise: Callable[[int, float], Floats], decibels: float) -> Example:
    """An ECG example under ``noise(length, fs)``, at a ratio of signal power to noise power."""

    def load() -> Labelled:
        recording, labels = example.load()
        clean = np.asarray(recording.samples[:][:, 0], dtype=float)
        added = noise(len(clean), recording.fs)
        noisy = clean + added * np.nanstd(clean) / np.std(added) * 10 ** (-decibels / 20)
        return Recording.from_ecg(noisy, recording.fs), labels

    return Example(f"{example.name}, {decibels:g} dB", example.subject, "noisy", load)


def simulated(examples: Sequence[Example]) -> Iterator[Example]:
    """Simulated PPG for the real intervals of each rhythm in some beat series: up to an hour each."""

    def load(intervals: Floats, label: str, seed: int) -> Labelled:
        noise = np.random.default_rng(seed).uniform(0.005, 0.08)
        rhythm = "sinus" if label == "non_af" else label
        made = simulate("ppg", rhythm, fs=50, noise=noise, intervals=intervals, seed=seed)
        return made.recording, made.labels

    for seed, example in enumerate(examples):
        recording, labels = example.load()
        times = recording.samples[:][:, 0]
        intervals, kinds = np.diff(times), labels.at(times[1:])
        for label in KINDS:
            own = intervals[(kinds == label) & (intervals > 0.2) & (intervals < 3)]
            own = own[np.cumsum(own) < (3600 if label == "flutter" else 1200)]
            if own.sum() > 30:
                name = f"{example.name}, simulated {label}"
                yield Example(name, example.subject, "simulated", partial(load, own, label, seed))
