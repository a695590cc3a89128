"""The tables for ``default-beats`` in docs/accuracy.md."""

from collections.abc import Iterator
from pathlib import Path

from afwatch.evaluation.figures import Evaluation
from afwatch.training.plans.plan import BEATS
from benchmarks.tables import HEADER, Row, percent, summary, table
from benchmarks.trials import trial


def beat_series(data: Path) -> Iterator[str]:
    beats = trial("default-beats", data)
    found = {"`afdb`, score only": beats.score_only(beats.examples("afdb", "beats"))}
    for group, score in (("locked", beats.locked), ("open", beats.open)):
        found |= {f"`{name}`, {group}": score(beats.examples(name, "beats")) for name, _ in BEATS}
    header = (*HEADER[:4], "People falsely alerted")
    yield table([header, *((*summary(title, e)[:4], _people(e)) for title, e in found.items())])
    holters = {title: e for title, e in found.items() if "afdb" in title}
    yield table(_episodes(holters))
    yield table(_alerts(holters))
    yield table(_worst({title: e for title, e in found.items() if "open" not in title}))


def _people(evaluation: Evaluation) -> str:
    subjects = {record.subject for record in evaluation.records}
    return f"{evaluation.alerts()['people_falsely_alerted']} of {len(subjects)}"


def _episodes(found: dict[str, Evaluation]) -> Iterator[Row]:
    yield (
        "Episodes, flutter counted as AF",
        *("30 s to 2 min found, %", "All found, %", "Found ones that are true, %"),
        "Burden error, points",
    )
    for title, evaluation in found.items():
        rates = evaluation.episode_rates("af")
        shares = evaluation.short_episodes_found(), rates.episode_sensitivity, rates.episode_ppv
        yield title, *map(percent, (*shares, evaluation.to_dict()["mean_burden_error"]))


def _alerts(found: dict[str, Evaluation]) -> Iterator[Row]:
    yield (
        "Alerts",
        *("Episodes of 30 min or more", "Alerted within 10 min", "Under an earlier alert"),
        *("Late or missed", "Most alerts in a day"),
    )
    for title, evaluation in found.items():
        alerts = evaluation.alerts()
        long, standing = alerts["long_episodes"], alerts["already_alerted"]
        prompt = round(long * alerts["alerted_within_10_min"])
        counts = long, prompt, standing, long - prompt - standing, alerts["most_in_a_day"]
        yield title, *map(str, counts)


def _worst(found: dict[str, Evaluation]) -> Iterator[Row]:
    yield "Records with over 15 min wrong", "False AF, min", "Missed AF, min"
    for title, evaluation in found.items():
        for worst in evaluation.worst()[:3]:
            minutes = worst["false_af_seconds"] / 60, worst["missed_af_seconds"] / 60
            if sum(minutes) > 15:
                name = f"{title.partition(',')[0]} {worst['name'].split('_')[-1]}"
                yield name, *(f"{each:.0f}" for each in minutes)


TABLES = {"beats": beat_series}
