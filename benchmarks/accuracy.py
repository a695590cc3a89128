"""Measures every accuracy table in the docs again, and writes it in its place.

Usage: python -m benchmarks.accuracy DATA [TABLE...]
"""

import argparse
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import afwatch
from afwatch.datasets.noise import KINDS, Noise
from afwatch.evaluation.figures import Evaluation
from afwatch.files import write_file
from afwatch.training.shipped import examples_in
from benchmarks import beats, papers
from benchmarks.studies import Study
from benchmarks.tables import HEADER, Row, false_af, percent, summary, table

DOCS = Path(__file__).parents[1] / "docs"


def beat_series(data: Path) -> Iterator[str]:
    study = Study("default-beats", data)
    names = ("afdb", "ltafdb", "vitaldb", "mitdb", "nsrdb")
    found = {name: study.on(name, "beats") for name in names}
    yield table([HEADER, *(summary(f"`{name}`", found[name]) for name in names)])
    rows: list[Row] = [
        ("Set", "Flutter", "Episode Se", "Episode PPV", "Duration Se", "Duration PPV")
    ]
    for name, words, rates in (
        ("afdb", "as AF", found["afdb"].episode_rates("af")),
        ("afdb", "as not AF", found["afdb"].episode_rates("non_af")),
        ("ltafdb", "none", found["ltafdb"].episode_rates("af")),
    ):
        rows.append((f"`{name}`", words, *map(percent, vars(rates).values())))
    yield table(rows)
    yield table(_alert_rows({name: found[name] for name in names[:2]}))
    worst = [
        (f"`{n}` {w['name'].split('_')[-1]}", w) for n in names[:4] for w in found[n].worst()[:3]
    ]
    yield table(
        [
            ("Worst records", "False AF, min", "Missed AF, min"),
            *(
                (n, f"{w['false_af_seconds'] / 60:.0f}", f"{w['missed_af_seconds'] / 60:.0f}")
                for n, w in worst
            ),
        ]
    )


def _alert_rows(found: dict[str, Evaluation]) -> Iterator[Row]:
    yield (
        "Set",
        "Episodes of 30 min or more",
        "Alerted within 10 min, %",
        "Under an earlier alert, %",
        "Median delay, s",
        "Burden error, points",
    )
    for name, evaluation in found.items():
        figures = evaluation.to_dict()
        alerts = figures["alerts"]
        delay = alerts["median_seconds_to_alert"]
        yield (
            f"`{name}`",
            str(alerts["long_episodes"]),
            percent(alerts["alerted_within_10_min"]),
            percent(alerts["already_alerted"] / alerts["long_episodes"]),
            "" if delay is None else f"{delay:.0f}",
            percent(figures["mean_burden_error"]),
        )


def ppg(data: Path) -> Iterator[str]:
    study = Study("default-ppg", data)
    wrists, treadmill = study.on("e4_stress_predict", "ppg"), study.on("bami1", "ppg")
    yield table(
        [
            HEADER,
            summary("`mimic_perform_af`, finger", study.on("mimic_perform_af", "ppg")),
            summary("`e4_stress_predict`, wrist", wrists),
            summary(
                "The same wrists, re-timed to AF (semi-synthetic)", study.on_retimed_wrists("af")
            ),
            summary(
                "The same wrists, re-timed to other rhythms (semi-synthetic)",
                study.on_retimed_wrists("non_af"),
            ),
            summary("`bami1`, wrist, treadmill", treadmill),
        ]
    )
    yield (
        f"False AF fills {false_af(wrists)}% of all the wrists' time, "
        f"and {false_af(treadmill)}% on the treadmill."
    )


def linear(data: Path) -> Iterator[str]:
    rows = [HEADER]
    for name in ("svm", "pnn"):
        study = Study(name, data)
        rows += [
            summary(f"`{name}` on `{s}`", study.on(s, "ppg"))
            for s in ("mimic_perform_af", "e4_stress_predict")
        ]
    yield table(rows)


def ecg(data: Path) -> Iterator[str]:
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
    study = Study("spot-ppg", data)
    segments = examples_in(data, "liu2022", "ppg")
    rows: list[Row] = [HEADER[:4]]
    for title, left_out in (
        ("against PAC and PVC", "other"),
        ("against all other rhythms", "none"),
    ):
        chosen = [segment for segment in segments if not segment.name.endswith(left_out)]
        rows.append(summary(f"`spot-ppg` on `liu2022`, AF {title}", study.score(chosen))[:4])
    readings = Study("spot-ecg", data).on("cinc2017", "ecg")
    yield table([*rows, summary("`spot-ecg` on `cinc2017`", readings)[:4]])
    f1 = readings.by_reading().f1
    yield f"By reading, an unreadable one counted as not AF, `spot-ecg` has an AF F1 of {f1:.3f}."


def beat_detection(data: Path) -> Iterator[str]:
    detectors = {
        "afwatch": beats.ours,
        "sleepecg": beats.with_sleepecg,
        "neurokit2": beats.with_neurokit,
    }
    rows: list[Row] = [("Pulses", "Median F1 in AF, %", "Median F1 otherwise, %")]
    for name in ("afwatch", "neurokit2"):
        scores = beats.ppg_against_ecg(data, detectors[name])
        rows.append((name, *(percent(float(np.median(group)), 2) for group in scores)))
    yield table(rows)
    rows = [("QRS", "F1, first lead, %", "Jitter, median, ms", "Jitter, SD, ms", "F1, armband, %")]
    for name, detect in detectors.items():
        clean, noisy = (
            beats.qrs_on_mitdb(data, detect),
            beats.qrs_on_mitdb(data, detect, beats.armband),
        )
        jitter = (
            f"{1000 * x:.1f}" for x in (np.median(np.abs(clean.errors)), np.std(clean.errors))
        )
        rows.append((name, percent(clean.f1, 2), *jitter, percent(noisy.f1, 2)))
    yield table(rows)


TABLES: dict[str, Callable[[Path], Iterator[str]]] = {
    "beats": beat_series,
    "ppg": ppg,
    "linear": linear,
    "ecg": ecg,
    "spot": spot,
    "detection": beat_detection,
    "papers": papers.side_by_side,
    "paper-costs": papers.costs,
    "kappa": papers.kappa_against_coverage,
    "flutter": papers.flutter_on_real_intervals,
}


def put(name: str, text: str) -> None:
    """Replace what stands between a table's markers, on whichever page they are."""
    place = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    (page,) = (page for page in DOCS.glob("*.md") if place.search(page.read_text()))
    write_file(page, place.sub(lambda match: f"{match[1]}{text}\n{match[2]}", page.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; all if left out")
    options = parser.parse_args()
    for name in options.tables or TABLES:
        text = "\n\n".join(TABLES[name](options.data))
        print(text, end="\n\n", flush=True)
        put(name, text)


if __name__ == "__main__":
    main()
