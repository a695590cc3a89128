"""Measures every accuracy table in the docs again, and writes it in its place.

Usage: python -m benchmarks.accuracy DATA [TABLE...]
"""

import argparse
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from afwatch.files import write_file
from benchmarks import (
    beats,
    ecg,
    flutter,
    other_rhythms,
    papers,
    ppg,
    pulse_detectors,
    schedules,
    series,
)
from benchmarks.studies import Study
from benchmarks.tables import HEADER, Row, percent, summary, table

DOCS = Path(__file__).parents[1] / "docs"


def linear(data: Path) -> Iterator[str]:
    rows = [HEADER]
    for name in ("svm", "pnn"):
        study = Study(name, data)
        rows += [
            summary(f"`{name}` on `{s}`", study.on(s, "ppg"))
            for s in ("mimic_perform_af", "e4_stress_predict")
        ]
    yield table(rows)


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
    **series.TABLES,
    **ppg.TABLES,
    "linear": linear,
    **ecg.TABLES,
    "detection": beat_detection,
    "papers": papers.side_by_side,
    "paper-costs": papers.costs,
    "kappa": papers.kappa_against_coverage,
    "flutter": flutter.flutter_from_chapman,
    "other-rhythms": other_rhythms.calls_by_rhythm,
    **pulse_detectors.TABLES,
    "schedules": schedules.schedules,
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
