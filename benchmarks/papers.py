"""The published methods, side by side."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import afwatch
from afwatch.evaluation.figures import Evaluation
from afwatch.training import augment
from afwatch.training.fit import Trainer
from afwatch.training.plans.papers import ECTOPIC
from afwatch.training.plans.plan import FINGER, WRIST, examples_in
from afwatch.training.pulse_examples import retimed
from afwatch.training.recipe import Options
from afwatch.training.shipped import trainer_for
from afwatch_hil.targets import open_target
from benchmarks.studies import FOLDS, Study
from benchmarks.tables import Row, percent, table

# Sensitivity and specificity for AF, as each paper gives them for its own data.
PUBLISHED = {
    "corino2017": "75.4 / 96.3",
    "eerikainen2018": "98.4 / 98.0",
    "eerikainen2020-logistic": "99.1 / 95.4",
    "eerikainen2020-forest": "97.6 / 98.2",
    "lemay2016": "99.4 / 56.6",
    "bashar2021": "99.9 / 100.0",
}


def _cell(evaluation: Evaluation) -> str:
    rates = evaluation.rates()
    both = " / ".join(filter(None, (percent(rates.sensitivity), percent(rates.specificity))))
    return f"{both} at {percent(rates.coverage, 0)}"


def _with_own_pulses(name: str, data: Path) -> str:
    held_out = trainer_for(name, data, pulses="paper").held_out(FOLDS)
    return _cell(Evaluation.of(examples_in(data, *FINGER[0]), held_out.get))


def side_by_side(data: Path) -> Iterator[str]:
    rows = [
        (
            *("Model", "The paper's own", "`mimic_perform_af`", "The same, `--pulses paper`"),
            *("`e4_stress_predict`", "`afdb` beats"),
        )
    ]
    for name, published in PUBLISHED.items():
        study = Study(name, data)
        signal = study.shipped.signal
        finger = _cell(study.on("mimic_perform_af", signal)) if signal != "beats" else ""
        wrist = _cell(study.on("e4_stress_predict", signal)) if signal == "ppg" else ""
        holter = _cell(study.on("afdb", "beats")) if study.shipped.layout.portable else ""
        own = _with_own_pulses(name, data) if signal == "ppg" else ""
        rows.append((f"`{name}`", published, finger, own, wrist, holter))
    yield table(rows)


def costs(data: Path) -> Iterator[str]:
    rows: list[Row] = [("Model", "Instructions a second", "Worst call", "Heap, KiB")]
    with open_target("qemu") as board:
        for name in PUBLISHED:
            model = afwatch.load_model(name)
            made = afwatch.simulate(
                model.signal, "af", 250, fs=25 if model.signal == "ppg" else 250
            )
            recording = made.recording
            if model.signal == "ecg":
                recording = afwatch.Recording.from_ecg(recording.samples[:], 250)
            parity = afwatch.replay(recording, board, model)
            assert parity.identical and parity.instructions and parity.worst_call_instructions
            counts = (
                f"{round(x, -3):,.0f}"
                for x in (parity.instructions / 250, parity.worst_call_instructions)
            )
            rows.append((f"`{name}`", *counts, f"{parity.trace.heap_bytes / 1024:.0f}"))
    yield table(rows)


def kappa_against_coverage(data: Path) -> Iterator[str]:
    examples = [example for source in FINGER + WRIST for example in examples_in(data, *source)]
    wrists = examples_in(data, *WRIST[0])
    pool = augment.stretches(examples_in(data, *ECTOPIC[0]), np.random.default_rng(0))
    timer = afwatch.load_model("default-ppg")
    scored = wrists + [retimed(wrist, pool, timer, "af", seed) for seed, wrist in enumerate(wrists)]
    rates = {}
    for percentile in (100, 75, 50, 25):
        trainer = Trainer(examples, "eerikainen2018", options=Options(motion_percentile=percentile))
        rates[str(percentile)] = Evaluation.of(scored, trainer.held_out(FOLDS).get).rates()
    yield table(
        [
            ("Percentile of movement kept", *rates),
            ("Kappa", *(f"{each.kappa:.2f}" for each in rates.values())),
            ("Coverage, %", *(percent(each.coverage) for each in rates.values())),
        ]
    )
