"""The report's sections for a board's log: one for each time that the board ran."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from afwatch.firmware.log import sampling
from afwatch.output.report import charts
from afwatch.output.report.markup import DETAILED, headline, table, tag
from afwatch.output.summary import RHYTHMS, clock, percent

Entries = list[dict[str, Any]]


def log_sections(log: dict[str, Any]) -> Iterator[str]:
    runs = sorted({entry["run"] for kind in ("hours", "episodes", "alerts") for entry in log[kind]})
    dates = {run.get("run"): run.get("date") for run in log["runs"]}
    if not runs:
        yield f"<section>{tag('h1', 'Board log')}<p>The log holds no verdicts yet.</p></section>"
    for run in runs:
        own = (
            [entry for entry in log[kind] if entry["run"] == run]
            for kind in ("hours", "episodes", "alerts")
        )
        started = f"Started {dates[run]}" if dates.get(run) else "Its clock was never set"
        note = f"{started}. Times count from then. A log keeps no waveform, and intervals only for alerts."
        yield f"<section>{tag('h1', f'Board log, run {run}')}{tag('p', note, 'note')}{_body(*own)}</section>"


def _body(hours: Entries, episodes: Entries, alerts: Entries) -> str:
    readable = sum(hour["readable_seconds"] for hour in hours)
    sampled, fair_af, fair = (sum(sampling(hour)[i] for hour in hours) for i in range(3))
    length = sum(hour["end"] - hour["start"] for hour in hours)
    rows = (
        (
            number,
            RHYTHMS[e["label"]],
            e["date"] or "",
            *map(clock, (e["start"], e["end"], e["end"] - e["start"])),
            _remark(e),
        )
        for number, e in enumerate(episodes, 1)
    )
    parts = [
        headline(
            fair_af / fair if fair else None,
            readable / (sampled or 1),
            len(episodes),
            len(alerts),
        ),
        _sampling_note(sampled / length) if sampled < length else "",
        _timeline(hours, alerts) + _heart_rate(hours) if length else "",
        tag("h2", "Episodes"),
        table(("", "Rhythm", "Date, UTC", "Start", "End", "Duration", ""), rows),
    ]
    for alert in alerts[-DETAILED:]:
        intervals = np.array(alert["intervals_ms"], dtype=float)
        rate = f", at {60000 / intervals.mean():.0f} beats a minute" if intervals.any() else ""
        title = f"Alert at {clock(alert['time'])}, for AF since {clock(alert['onset'])}{rate}"
        plots = charts.rhythm_plots(np.cumsum(intervals) / 1000, intervals)
        parts.append(f"<article>{tag('h3', title)}{plots}</article>")
    return "".join(parts)


def _sampling_note(share: float) -> str:
    note = (
        f"The sensor read for {percent(share)} of the time, and the rest is left blank. Coverage is "
        "of that time, and burden is from the scheduled readings alone. An episode may have begun "
        "before its first reading."
    )
    return tag("p", note, "note")


def _remark(episode: dict[str, Any]) -> str:
    if episode["parts"] > 1:
        return f"{episode['parts']} episodes, merged to save space"
    return "" if episode["finished"] else "still going when the log ended"


def _heart_rate(hours: Entries) -> str:
    middles = np.array([(hour["start"] + hour["end"]) / 2 for hour in hours])
    rates = np.array([hour["heart_rate"] for hour in hours], dtype=float)
    return charts.heart_rate((hours[0]["start"], hours[-1]["end"]), middles, rates)


def _timeline(hours: Entries, alerts: Entries) -> str:
    """A lost record leaves a hole, so each hour has a column of its own and an empty one after it."""
    edges = np.array([hour[edge] for hour in hours for edge in ("start", "end")], dtype=float)
    af, flutter, readable = (
        np.array([hour[key] / (hour["end"] - hour["start"] or 1) for hour in hours])
        for key in ("af_seconds", "flutter_seconds", "readable_seconds")
    )
    sampled = np.array([sampling(hour)[0] / (hour["end"] - hour["start"] or 1) for hour in hours])
    shares = {
        "af": af,
        "flutter": flutter,
        "non_af": readable - af - flutter,
        "unreadable": sampled - readable,
    }
    spaced = {label: np.column_stack([x, 0 * x]).ravel()[:-1] for label, x in shares.items()}
    return charts.timeline(
        edges, spaced, [alert["time"] for alert in alerts], "Rhythm: shares of each hour"
    )
