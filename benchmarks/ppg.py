"""The tables of docs/accuracy-ppg.md."""

from collections.abc import Iterator
from pathlib import Path

from afwatch.training.plans.plan import examples_in
from benchmarks.studies import Study
from benchmarks.tables import HEADER, Row, false_af, summary, table


def continuous(data: Path) -> Iterator[str]:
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
    yield table(rows)


TABLES = {"ppg": continuous, "spot-ppg": spot}
