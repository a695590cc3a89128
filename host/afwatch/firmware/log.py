"""Reads the log that the firmware keeps. docs/log.md gives the format."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import msgspec
import numpy as np
from msgspec import UNSET, Struct, UnsetType

from afwatch.encoding import find_encoding
from afwatch.errors import InputError
from afwatch.firmware.faults import FAULTS_NAME, parse_faults
from afwatch.firmware.records import Record, iso_date, records_in
from afwatch.firmware.strips import STRIP_NAME, Strip, parse_strips
from afwatch_device import codes
from afwatch_device.firmware import journal

FORMAT = "afwatch-log"
VERSION = 2
FILE_NAME = re.compile(r"\d{6}\.v(\d+)")

_LABELS = {codes.AF: "af", codes.FLUTTER: "flutter"}
_SAMPLING = ("sampled_seconds", "scheduled_af_seconds", "scheduled_readable_seconds")


def sampling(hour: Mapping[str, Any]) -> tuple[int, ...]:
    """An hour's seconds that were sampled, then its scheduled ones of AF and that were readable.

    Firmware that wrote version 1 read all the time.
    """
    always = hour["end"] - hour["start"], hour["af_seconds"], hour["readable_seconds"]
    return tuple(hour.get(key, whole) for key, whole in zip(_SAMPLING, always, strict=True))


class _Run:
    """From one start-up to the next."""

    def __init__(self, number: int, records: list[Record]) -> None:
        self.number = number
        self.records = records
        kinds = (journal.CLOCK_RECORD, journal.HOUR_RECORD)
        clocks = [record.values[-3:] for record in records if record.kind in kinds]
        self._clocks = np.array(clocks or [[0, 0, 0]]).T

    def date(self, second: int) -> str | None:
        """The sensor's clock is the worse one, so the board's own corrects it."""
        signal, uptime, epochs = self._clocks
        if not epochs.any():
            return None
        elapsed = second + np.interp(second, signal, uptime - signal) + epochs[epochs > 0][-1]
        return iso_date(round(elapsed))

    def span(self, start: int, length: int) -> dict[str, Any]:
        return {"run": self.number, "start": start, "end": start + length, "date": self.date(start)}

    def of_kind(self, kind: int) -> list[list[int]]:
        return [record.values for record in self.records if record.kind == kind]

    def hours(self) -> Iterator[dict[str, Any]]:
        for hour in self.of_kind(journal.HOUR_RECORD):
            start, af, flutter, readable, length, _, _, interval, *added = hour[:-3]
            seconds = {"af_seconds": af, "flutter_seconds": flutter, "readable_seconds": readable}
            if added:
                seconds |= zip(_SAMPLING, added, strict=False)
            sampled, fair_af, fair = sampling(self.span(start, length) | seconds)
            figures = {
                "burden": fair_af / fair if fair else None,
                "coverage": readable / sampled if sampled else None,
                "heart_rate": round(60000 / interval, 1) if interval else None,
            }
            yield self.span(start, length) | seconds | figures

    def episodes(self) -> Iterator[dict[str, Any]]:
        ended = 0
        for start, length, label, parts, *_ in self.of_kind(journal.EPISODE_RECORD):
            ended = start + length
            yield self.span(start, length) | {
                "label": _LABELS.get(label, "af"),
                "parts": parts,
                "finished": True,
            }
        for start, _, _, _, length, label, lasted, *_ in self.of_kind(journal.HOUR_RECORD)[-1:]:
            if label and start + length - lasted >= ended:
                span = self.span(start + length - lasted, lasted)
                yield span | {"label": _LABELS.get(label, "af"), "parts": 1, "finished": False}

    def alerts(self) -> Iterator[dict[str, Any]]:
        for time, lasted, *intervals in self.of_kind(journal.ALERT_RECORD):
            when = {
                "run": self.number,
                "time": time,
                "onset": time - lasted,
                "date": self.date(time),
            }
            yield when | {"intervals_ms": intervals[::-1]}


def parse_log(files: Mapping[str, bytes]) -> dict[str, Any]:
    """The history in the log's files, given by their names, as ``afwatch log`` prints it."""
    found: list[tuple[int, Record | None]] = []
    for name in sorted(files):
        if match := FILE_NAME.fullmatch(name):
            if int(match[1]) > VERSION:
                raise InputError(
                    f"The log has format version {match[1]}, which is newer. Upgrade afwatch."
                )
            found += ((int(match[1]), record) for record in records_in(files[name]))
    sound = [(version, record) for version, record in found if record]
    # New firmware means a new run, even if its id is the same.
    groups = itertools.groupby(sound, key=lambda pair: (pair[0], pair[1].run))
    runs = [
        _Run(number, [record for _, record in pairs]) for number, (_, pairs) in enumerate(groups, 1)
    ]
    extras = {"faults": parse_faults(files), "strips": _placed(parse_strips(files), runs)}
    return {
        "format": FORMAT,
        "version": max((version for version, _ in found), default=VERSION),
        "damaged_bytes": len(found) - len(sound),
        "runs": [{"run": run.number, "date": run.date(0)} for run in runs],
        "hours": [hour for run in runs for hour in run.hours()],
        "episodes": [episode for run in runs for episode in run.episodes()],
        "alerts": [alert for run in runs for alert in run.alerts()],
    } | {key: entries for key, entries in extras.items() if entries}


def _placed(strips: list[tuple[int, dict[str, Any]]], runs: list[_Run]) -> list[dict[str, Any]]:
    """Each strip with its run, whose date may have come later. One may outlast its run's records."""
    owners = {
        (record.run, record.values[0]): run
        for run in runs
        for record in run.records
        if record.kind == journal.ALERT_RECORD
    }
    for run_id, strip in strips:
        if run := owners.get((run_id, strip["alert"])):
            strip |= {"run": run.number, "date": run.date(strip["start"])}
    return [strip for _, strip in strips]


class _Span(Struct):
    run: int
    start: int
    end: int
    date: str | None


class _Hour(_Span):
    af_seconds: int
    flutter_seconds: int
    readable_seconds: int
    burden: float | None
    coverage: float | None
    heart_rate: float | None
    sampled_seconds: int | UnsetType = UNSET
    scheduled_af_seconds: int | UnsetType = UNSET
    scheduled_readable_seconds: int | UnsetType = UNSET


class _Episode(_Span):
    label: Literal["af", "flutter"]
    parts: int
    finished: bool


class _Alert(Struct):
    run: int
    time: int
    onset: int
    date: str | None
    intervals_ms: list[int]


class _Fault(Struct):
    type: str
    message: str
    where: str | None
    uptime: int
    date: str | None
    restarted: bool


class _Saved(Struct):
    format: Literal["afwatch-log"]
    version: Literal[1, 2]
    damaged_bytes: int
    runs: list[dict[str, int | str | None]]
    hours: list[_Hour]
    episodes: list[_Episode]
    alerts: list[_Alert]
    faults: list[_Fault] | UnsetType = UNSET
    strips: list[Strip] | UnsetType = UNSET


def load_log(path: Path) -> dict[str, Any]:
    """The JSON that ``afwatch log`` saved, or a copy of the board's log folder."""
    remedy = "Give the JSON from `afwatch log`, or a copy of the board's afwatch_log folder."
    try:
        if path.is_file():
            data = path.read_bytes()
            return msgspec.to_builtins(
                msgspec.json.decode(data.decode(find_encoding(data), "replace"), type=_Saved)
            )
        files = {
            file.name: file.read_bytes()
            for file in path.iterdir()
            if any(name.fullmatch(file.name) for name in (FILE_NAME, FAULTS_NAME, STRIP_NAME))
        }
    except (msgspec.DecodeError, OSError) as error:
        raise InputError(f"{path} is not a log ({error}). {remedy}") from None
    if not files:
        raise InputError(f"{path} holds no log files. {remedy}")
    return parse_log(files)


def to_csv(log: dict[str, Any]) -> str:
    """One table, with a row for each hour, episode and alert."""
    rows = [{"kind": "hour", "sampled_seconds": sampling(hour)[0]} | hour for hour in log["hours"]]
    rows += [{"kind": "episode"} | episode for episode in log["episodes"]]
    for alert in log["alerts"]:
        intervals = " ".join(map(str, alert["intervals_ms"]))
        rows.append(
            alert
            | {
                "kind": "alert",
                "start": alert["onset"],
                "end": alert["time"],
                "intervals_ms": intervals,
            }
        )
    columns = [
        "kind",
        "run",
        "start",
        "end",
        "date",
        "label",
        "parts",
        "finished",
        "burden",
        "coverage",
        "heart_rate",
    ]
    text = io.StringIO()
    writer = csv.DictWriter(
        text,
        [*columns, "intervals_ms", "sampled_seconds"],
        extrasaction="ignore",
        lineterminator="\n",
    )
    writer.writeheader()
    writer.writerows(sorted(rows, key=lambda row: (row["run"], row["start"])))
    return text.getvalue()
