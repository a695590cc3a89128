"""The tables of docs/accuracy-ecg.md."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

import afwatch
from afwatch.datasets import Example
from afwatch.datasets.example import Labelled
from afwatch.datasets.lockbox import is_locked
from afwatch.datasets.noise import KINDS, Noise
from afwatch.evaluation.figures import Evaluation
from afwatch.evaluation.tally import ratio
from afwatch.model import Model
from afwatch.training.augment import add_noise
from afwatch.training.plans.ecg import one_lead
from benchmarks.tables import Row, false_af, percent, table
from benchmarks.trials import Trial, trial

_FAST = 120  # Beats a minute.
_NIGHT = 20_000  # Intervals.
PLAIN_SINUS = ("101", "112", "115", "122", "230")  # The mitdb records with next to no ectopy.


def _groups(ecg: Trial) -> dict[str, Callable[[Sequence[Example]], Evaluation]]:
    return {"locked": ecg.locked, "open": ecg.open}


def _first_leads(ecg: Trial, dataset: str) -> list[Example]:
    return [one_lead(example) for example in ecg.examples(dataset, "ecg")]


def _flagged(evaluation: Evaluation) -> Row:
    """Flagged AF, specificity and coverage, where a verdict of flutter flags as one of AF does."""
    seconds = evaluation.tally
    other, af, _ = (ratio(row[1] + row[2], row[:3].sum()) for row in seconds)
    return percent(af), percent(1 - other, 2), percent(seconds[:, :3].sum() / seconds.sum())


def _row(title: str, evaluation: Evaluation) -> Row:
    people = len({record.subject for record in evaluation.records})
    alerted = evaluation.alerts()["people_falsely_alerted"]
    named = ratio(evaluation.tally[1, 2], evaluation.tally[1, :3].sum())
    return title, *_flagged(evaluation), f"{alerted} of {people}", percent(named)


def _restless_night(example: Example) -> Example:
    """Simulated ECG at the most uneven night's worth of a healthy person's intervals."""

    def load() -> Labelled:
        intervals = np.diff(example.load()[0].samples[:][:, 0])
        intervals = intervals[(intervals > 0.25) & (intervals < 2.5)]
        unrest = np.cumsum(np.minimum(np.abs(np.diff(intervals)), 0.3))
        start = int(np.argmax(unrest[_NIGHT:] - unrest[:-_NIGHT]))
        made = afwatch.simulate("ecg", intervals=intervals[start : start + _NIGHT])
        return made.recording, made.labels

    return Example(example.name, example.subject, "simulated", load)


def _verdicts(ecg: Trial) -> Iterator[Row]:
    yield (
        *("Set", "AF flagged, %", "Specificity, %", "Coverage, %", "People falsely alerted"),
        "AF called flutter, %",
    )
    sets = {
        "`mimic_perform_af`": ecg.examples("mimic_perform_af", "ecg"),
        "`mitdb`, first lead": _first_leads(ecg, "mitdb"),
        "`mitdb`, both leads": ecg.examples("mitdb", "ecg"),
        "`svdb`, first lead": _first_leads(ecg, "svdb"),
        "`svdb`, both leads": ecg.examples("svdb", "ecg"),
    }
    yield _row(
        "`cpsc2021`, both leads, score only", ecg.score_only(ecg.examples("cpsc2021", "ecg"))
    )
    for group, score in _groups(ecg).items():
        for title, examples in sets.items():
            yield _row(f"{title}, {group}", score(examples))
    nights = [_restless_night(e) for e in ecg.examples("nsr2db", "beats") if e.name == "nsr014"]
    yield _row("`nsr2db/nsr014`'s night as simulated ECG, open", ecg.open(nights))


def _beside_the_pulse(header: Path, model: Model) -> Iterator[tuple[bool, bool]]:
    """For each window with a readable pulse: is it fast, and is the ECG read?"""
    pulse = afwatch.analyze(afwatch.read(header, "ppg"))
    ecg = afwatch.analyze(afwatch.read(header, "ecg"), model)
    for ours, theirs in zip(ecg.windows, pulse.windows, strict=False):
        beats = pulse.beats[(pulse.beats >= theirs.start) & (pulse.beats < theirs.end)]
        if not theirs.reason and len(beats) > 1:
            yield 60 / float(np.mean(np.diff(beats))) > _FAST, not ours.reason


def _intensive_care(ecg: Trial) -> Iterator[Row]:
    yield (
        "`cinc2015`, where the pulse is readable",
        *(f"ECG read over {_FAST} a minute, %", "ECG read at other rates, %"),
    )
    headers = sorted((ecg.data / "cinc2015").glob("*.hea"))
    for group in _groups(ecg):
        chosen = [h for h in headers if is_locked(f"cinc2015/{h.stem}") == (group == "locked")]
        windows = [w for header in chosen for w in _beside_the_pulse(header, ecg.without_locked)]
        fast, read = np.array(windows).T
        yield group.title(), *(percent(x.mean()) for x in (read[fast], read[~fast]))


def _under_noise(ecg: Trial) -> Iterator[Row]:
    """Plain sinus rhythm under each kind of real noise, from the half that training never hears."""
    folder = ecg.data / "nstdb"
    clean = [e for e in ecg.examples("mitdb", "ecg") if e.name in PLAIN_SINUS]
    levels = {
        f"{decibels} dB": ecg.open(
            [
                add_noise(example, Noise(folder, kind, "score", seed), decibels)
                for seed, example in enumerate(clean)
                for kind in KINDS
            ]
        )
        for decibels in (12, 6, 0, -6)
    }
    noises = (Noise(folder, kind, "score", seed)(320_000, 360) for kind in KINDS for seed in (0, 1))
    alone = [afwatch.analyze(afwatch.Recording.from_ecg(noise, 360)) for noise in noises]
    yield "Sinus rhythm with noise, open", *levels, "Noise alone"
    yield (
        "Coverage, %",
        *(percent(e.rates().coverage) for e in levels.values()),
        percent(float(np.mean([r.coverage for r in alone]))),
    )
    yield (
        "False AF, % of time",
        *map(false_af, levels.values()),
        percent(float(np.mean([r.seconds("af") / r.duration for r in alone])), 2),
    )


def continuous(data: Path) -> Iterator[str]:
    ecg = trial("default-ecg", data)
    for rows in (_verdicts, _intensive_care, _under_noise):
        yield table(rows(ecg))


def spot(data: Path) -> Iterator[str]:
    ecg = trial("spot-ecg", data)
    sets = {
        "`chapman`, lead I": _first_leads(ecg, "chapman"),
        "`chapman`, leads I and II": ecg.examples("chapman", "ecg"),
        "`cinc2017`": ecg.examples("cinc2017", "ecg"),
    }
    rows: list[Row] = [
        ("Set", "AF flagged, %", "Specificity, %", "Coverage, %", "Flutter flagged", "F1 for AF")
    ]
    for group, score in _groups(ecg).items():
        for title, examples in sets.items():
            found = score(examples)
            flutter = [r.tally[2] for r in found.records if r.tally[2, :3].any()]
            flagged = f"{sum(row[0] == 0 for row in flutter)} of {len(flutter)}" if flutter else ""
            f1 = f"{found.by_reading().f1:.3f}"
            rows.append((f"{title}, {group}", *_flagged(found), flagged, f1))
    yield table(rows)


TABLES = {"default-ecg": continuous, "spot-ecg": spot}
