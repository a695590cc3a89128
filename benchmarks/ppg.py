"""The tables of docs/accuracy-ppg.md."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import afwatch
from afwatch.datasets import Example, find_examples
from afwatch.datasets.example import Labelled
from afwatch.datasets.lockbox import is_locked
from afwatch.evaluation.figures import Evaluation
from afwatch.labels import Labels
from afwatch.model import Model
from afwatch.recording import Floats, Recording
from afwatch.training import augment
from afwatch.training.ecg_labels import labelled_by_ecg
from afwatch.training.plans.plan import BEATS
from afwatch.training.pulse_examples import on_the_run, retimed, without_accelerometer
from benchmarks.tables import HEADER, Row, percent, summary, table
from benchmarks.trials import Trial, trial

_HEADER = (HEADER[0], "Subjects", *HEADER[1:4], "People falsely alerted")
_NIGHT = 7  # Hours.
_DONORS = 3  # For each wrist.
_RUNS = 300
_READING = 10  # Seconds.
_DEAD = 0.5  # A sensor is dead when this share of its power lies over 20 Hz.


def _row(title: str, whose: str, evaluation: Evaluation) -> Row:
    people = {record.subject for record in evaluation.records}
    alerted = {record.subject for record in evaluation.records if record.false_alerts}
    # One subject gives no interval.
    rates = (cell.removesuffix(" ( to )") for cell in summary(title, evaluation)[1:4])
    return title, whose, *rates, f"{len(alerted)} of {len(people)}"


def _both(study: Trial, title: str, examples: Sequence[Example]) -> Iterator[Row]:
    yield _row(title, "locked", study.locked(examples))
    yield _row(title, "open", study.open(examples))


def _model_for(study: Trial, subject: str) -> Model:
    """The one that ``Trial`` scores this subject with."""
    return study.held_out.get(subject) or study.without_locked


def continuous(data: Path) -> Iterator[str]:
    study = trial("default-ppg", data)
    wrists, runners = study.examples("e4_stress_predict", "ppg"), study.examples("bami1", "ppg")
    bare_wrists, bare_runners = ([*map(without_accelerometer, x)] for x in (wrists, runners))
    yield table(
        [
            _HEADER,
            *_both(study, "`mimic_perform_af`, finger", study.examples("mimic_perform_af", "ppg")),
            *_both(study, "`cinc2015`, finger, model-labelled", labelled_by_ecg(data / "cinc2015")),
            *_both(study, "`e4_stress_predict`, wrist", wrists),
            *_both(study, "The same, without the accelerometer", bare_wrists),
            _row("`bami1`, wrist, treadmill", "score-only", study.score_only(runners)),
            _row(
                "The same, without the accelerometer", "score-only", study.score_only(bare_runners)
            ),
        ]
    )
    yield "Semi-synthetic and simulated signals:"
    yield table([_HEADER, *_made_up(study, wrists)])
    yield "The PPG against the ECG beside it, in `cinc2015`:"
    yield table(_against_ecg(study))


def _made_up(study: Trial, wrists: Sequence[Example]) -> Iterator[Row]:
    series = [example for source in BEATS for example in study.examples(*source)]
    pool = augment.stretches(series, np.random.default_rng(1))
    for title, label, resize in (
        ("Wrists re-timed to AF", "af", False),
        ("The same, with heights that follow", "af", True),
        ("Wrists re-timed to other rhythms", "non_af", True),
    ):
        made = []
        for i, wrist in enumerate(wrists):
            model = _model_for(study, wrist.subject)
            unseen = [
                stretch
                for stretch in pool
                if is_locked(stretch.subject) == is_locked(wrist.subject)
                and _model_for(study, stretch.subject) is model
            ]
            seeds = range(_DONORS * i, _DONORS * (i + 1))
            made += [retimed(wrist, unseen, model, label, seed, resize) for seed in seeds]
        yield from _both(study, title, made)
    healthy = [stretch for stretch in pool if stretch.subject.startswith("nsr")]
    runs = [on_the_run(s, seed) for seed, s in enumerate(healthy[:: len(healthy) // _RUNS + 1])]
    yield from _both(study, "Simulated running, no accelerometer", runs)
    nights = [
        Example(e.name, e.subject, e.dataset, partial(_night, e))
        for e in series
        if e.dataset.startswith("nsr") and (is_locked(e.subject) or e.name == "nsr014")
    ]
    yield _row("Healthy nights, as simulated PPG", "locked", study.locked(nights))
    yield _row("The night of `nsr2db/nsr014`, as simulated PPG", "open", study.open(nights))


def _night(example: Example) -> Labelled:
    """The hours in which a day's intervals swing the most."""
    intervals = np.diff(example.load()[0].samples[:][:, 0])
    intervals = intervals[(intervals > 0.25) & (intervals < 2.5)]
    hours = (np.cumsum(intervals) // 3600).astype(int)
    swings = np.bincount(hours[1:], np.abs(np.diff(intervals)))
    first = np.convolve(swings, np.ones(_NIGHT), "valid").argmax()
    night = intervals[(hours >= first) & (hours < first + _NIGHT)]
    made = afwatch.simulate("ppg", intervals=night, fs=50)
    return made.recording, made.labels


def _against_ecg(study: Trial) -> Iterator[Row]:
    yield (
        "Subjects",
        "Windows that both read",
        "Verdicts differ, %",
        "Dead windows",
        "Dead and read",
    )
    counts = {"locked": np.zeros(4, dtype=int), "open": np.zeros(4, dtype=int)}
    pairs = (find_examples(study.data / "cinc2015", signal, "non_af") for signal in ("ppg", "ecg"))
    for ppg, ecg in zip(*pairs, strict=True):
        recording = ppg.loader()[0]
        pulse = afwatch.analyze(recording, _model_for(study, ppg.subject))
        heart = afwatch.analyze(ecg.loader()[0])
        for one, other in zip(pulse.windows, heart.windows, strict=False):
            both = not one.reason and not other.reason
            differ = both and (one.label == "non_af") != (other.label == "non_af")
            dead = _is_dead(recording, one.start, one.end)
            whose = "locked" if is_locked(ppg.subject) else "open"
            counts[whose] += [both, differ, dead, dead and not one.reason]
    for whose, (both, differ, dead, read) in counts.items():
        yield whose, str(both), percent(differ / both, 2), str(dead), str(read)


def _is_dead(recording: Recording, start: float, end: float) -> bool:
    samples = _cut(recording, start, end)
    samples = samples[np.isfinite(samples)]
    if len(samples) < recording.fs:
        return False
    power = np.abs(np.fft.rfft(samples - samples.mean())) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / recording.fs)
    return bool(power[hertz > 20].sum() >= _DEAD * power.sum())


def _cut(recording: Recording, start: float, end: float) -> Floats:
    rows = slice(round(start * recording.fs), round(end * recording.fs))
    return np.asarray(recording.samples[rows][:, 0], dtype=float)


def spot(data: Path) -> Iterator[str]:
    study = trial("spot-ppg", data)
    segments = study.examples("liu2022", "ppg")
    ectopy = [segment for segment in segments if not segment.name.endswith("other")]
    fingers = [*study.examples("mimic_perform_af", "ppg"), *labelled_by_ecg(data / "cinc2015")]
    readings = [reading for example in fingers for reading in _readings(example)]
    rows = [
        _HEADER,
        _row("`liu2022`, AF against PAC and PVC", "score-only", study.score_only(ectopy)),
        _row("`liu2022`, AF against all other rhythms", "score-only", study.score_only(segments)),
        *_both(study, "10 s of `mimic_perform_af` or `cinc2015`", readings),
    ]
    yield table(row[:-1] for row in rows)


def _readings(example: Example) -> Iterator[Example]:
    """A short reading from each labelled half minute."""
    recording, labels = example.loader()
    for start in range(0, int(recording.duration) - _READING, 3 * _READING):
        if label := str(labels.at([start])[0]):
            reading = Recording.from_ppg(_cut(recording, start, start + _READING), recording.fs)
            labelled = reading, Labels([(0, reading.duration, label)])
            yield Example(example.name, example.subject, example.dataset, lambda x=labelled: x)


TABLES = {"ppg": continuous, "spot-ppg": spot}
