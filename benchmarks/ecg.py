"""The tables of docs/accuracy-ecg.md."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import afwatch
from afwatch.datasets.noise import KINDS, Noise
from benchmarks.studies import Study
from benchmarks.tables import HEADER, Row, false_af, percent, summary, table


def continuous(data: Path) -> Iterator[str]:
    study = Study("default-ecg", data)
    yield table(
        [
            HEADER,
            summary("`mimic_perform_af`", study.on("mimic_perform_af", "ecg")),
            summary("`mitdb`, first lead", study.on_first_lead("mitdb")),
            summary("`mitdb`, both leads", study.on("mitdb", "ecg")),
            summary("`cpsc2021`, both leads", study.on("cpsc2021", "ecg")),
        ]
    )
    levels = {f"{decibels} dB": study.under_noise(decibels) for decibels in (24, 18, 12, 6, 0, -6)}
    noises = (
        Noise(data / "nstdb", kind, "score", seed)(320_000, 360)
        for kind in KINDS
        for seed in (0, 1)
    )
    alone = [afwatch.analyze(afwatch.Recording.from_ecg(noise, 360)) for noise in noises]
    yield table(
        [
            ("Sinus rhythm with noise", *levels, "Noise alone"),
            (
                "Coverage, %",
                *(percent(e.rates().coverage) for e in levels.values()),
                percent(float(np.mean([r.coverage for r in alone]))),
            ),
            (
                "False AF, % of time",
                *map(false_af, levels.values()),
                percent(float(np.mean([r.seconds("af") / r.duration for r in alone])), 2),
            ),
        ]
    )


def spot(data: Path) -> Iterator[str]:
    rows: list[Row] = [HEADER[:4]]
    readings = Study("spot-ecg", data).on("cinc2017", "ecg")
    yield table([*rows, summary("`spot-ecg` on `cinc2017`", readings)[:4]])
    f1 = readings.by_reading().f1
    yield f"By reading, an unreadable one counted as not AF, `spot-ecg` has an AF F1 of {f1:.3f}."


TABLES = {"ecg": continuous, "spot-ecg": spot}
