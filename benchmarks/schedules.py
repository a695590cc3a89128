"""What each schedule saves and costs: the device's own schedule and detector, run on beats.

Usage: python -m benchmarks.schedules DATA [--open]

The wearer never moves here. The shipped model was fitted on ltafdb and nsrdb, but not on afdb.
"""

import argparse
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

import afwatch
from afwatch.datasets.lockbox import is_locked
from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch.firmware.battery import estimate
from afwatch.firmware.board_file import load_board
from afwatch.firmware.power_table import Power
from afwatch.firmware.schedule import describe
from afwatch.labels import Labels
from afwatch.model import Model
from afwatch.recording import Floats, Recording
from afwatch.training.plans.plan import examples_in
from afwatch_codegen.library.binding import Compiled
from afwatch_device import codes
from afwatch_device.firmware.marks import SCHEDULED
from benchmarks.tables import percent, table

SCHEDULES = {
    "Continuous": Power(),
    "60 s in 3 min": Power("periodic", 60, 180),
    "60 s in 6 min": Power("periodic", 60, 360),
    "60 s in 15 min": Power("periodic", 60, 900),
}
_BATTERY_MAH = 500
_LONG = 3600


class Figures(NamedTuple):
    """Shares are from 0 to 1."""

    schedule: str
    power: Power
    dataset: str
    on_in_af: float  # The sensor's share of the time in AF or flutter,
    on_otherwise: float  # of the rest of these patients' time,
    on_healthy: float  # and of the days of nsrdb.
    episodes: int  # Of over an hour.
    alerted: int  # Those with an alert, or that begin under a standing one.
    delay: float  # The median seconds to an alert, where none was standing.
    false_alerts: int
    false_alerts_healthy: int
    burden_error: float  # The mean over records, unsigned,
    burden_bias: float  # and signed.
    naive_bias: float  # Were all readable time to count.


@dataclass
class _Run:
    on: Floats  # For each second.
    windows: Floats  # Rows of start, verdict, and whether it was scheduled.
    alerts: Floats  # Rows of time and onset.


def wear(recording: Recording, model: Model, power: Power) -> _Run:
    """Give the detector the beats that fall while the sensor is on, and the schedule its verdicts."""
    part = describe(power, model, "beats")
    schedule = part and part.build()
    windows, alerts = [], []

    def take(events: list[int], count: int) -> None:
        for at in range(0, count, 4):
            if (kind := events[at]) == codes.WINDOW:
                second, verdict = events[at + 1], events[at + 2]
                windows.append(
                    (second, verdict, not schedule or schedule.marks(second) & SCHEDULED)
                )
                if schedule:
                    schedule.take(kind, second, verdict, events[at + 3])
            elif kind == codes.ALERT:
                alerts.append((events[at + 1], events[at + 2]))

    pipeline = Compiled(detector.describe(model, Input("beats"), 256, trace=False).build(take))
    length = int(recording.duration)
    beats = np.rint(recording.samples[:][:, 0] * 1000).astype(int)
    firsts = np.searchsorted(beats, 1000 * np.arange(length + 1)).tolist()
    times = beats.tolist()
    unseen = [False] * len(times) if recording.unseen is None else recording.unseen.tolist()
    on, values, fed, broken = [], [], 0, True
    closing = max(model.layout.after, 3) % model.window + 1  # Just after each verdict is due.
    for second in range(length):
        on.append(not schedule or schedule.reading)
        if on[-1]:
            for i in range(firsts[second], firsts[second + 1]):
                values += (fed - times[i], 0) if broken or unseen[i] else (times[i] - fed,)
                fed, broken = times[i], False
        else:
            broken = True
        if schedule:
            schedule.tick()
        if (schedule and second % model.window == closing) or second == length - 1:
            if broken:
                values.append(fed - 1000 * (second + 1))
                fed = 1000 * (second + 1)
            pipeline.call("feed", np.array(values, np.int32), len(values))
            values = []
    return _Run(np.array(on), np.array(windows).reshape(-1, 3), np.array(alerts).reshape(-1, 2))


def _delays(run: _Run, labels: Labels, quiet: int) -> Iterator[float]:
    """For each long episode: NaN under a standing alert, and inf without any.

    An alert stands through its quiet time, and until a verdict of another rhythm.
    """
    times = run.alerts[:, 0]
    others = np.append(run.windows[run.windows[:, 1] == codes.NON_AF, 0], np.inf)
    ends = np.maximum(times + quiet, others[np.searchsorted(others, times)])
    for start, end, label in labels.spans:
        if label == "af" and end - start > _LONG:
            standing = np.any((times < start) & (start < ends))
            own = times[(start <= times) & (times <= end)]
            yield math.nan if standing else np.min(own - start, initial=np.inf)


def _score(run: _Run, labels: Labels, quiet: int) -> dict[str, list[float]]:
    def irregular(starts: Floats, ends: Floats) -> Floats:
        return labels.seconds("af", starts, ends) + labels.seconds("flutter", starts, ends)

    def error(verdicts: Floats) -> list[float]:
        af, flutter, other = (
            labels.seconds(kind, 0, len(run.on)) for kind in ("af", "flutter", "non_af")
        )
        return [np.mean(verdicts[verdicts >= 0] == codes.AF) - af / (af + flutter + other)]

    seconds = np.arange(len(run.on), dtype=float)
    in_af = irregular(seconds, seconds + 1) > 0.5
    times, onsets = run.alerts.T
    false = (irregular(onsets, times) == 0) & (labels.seconds("non_af", onsets, times) > 0)
    return {
        "af": [in_af.sum()],
        "on_af": [run.on[in_af].sum()],
        "other": [(~in_af).sum()],
        "on_other": [run.on[~in_af].sum()],
        "delays": list(_delays(run, labels, quiet)),
        "false": [false.sum()],
        "error": error(run.windows[run.windows[:, 2] > 0, 1]),
        "naive": error(run.windows[:, 1]),
    }


def _study(
    data: Path, dataset: str, schedules: Mapping[str, Power], choosing: bool
) -> dict[str, dict[str, Floats]]:
    model = afwatch.load_model("default-beats")
    scores = {name: [] for name in schedules}
    for example in examples_in(data, dataset, "beats"):
        if dataset != "ltafdb" or is_locked(example.subject) != choosing:
            recording, labels = example.load()
            for name, power in schedules.items():
                scores[name].append(
                    _score(wear(recording, model, power), labels, model.alert.quiet)
                )
    return {
        name: {key: np.concatenate([each[key] for each in records]) for key in records[0]}
        for name, records in scores.items()
    }


def measure(
    data: Path, schedules: Mapping[str, Power] = SCHEDULES, choosing: bool = False
) -> list[Figures]:
    """Score afdb and the locked subjects of ltafdb, or if ``choosing``, only its open ones."""
    healthy = _study(data, "nsrdb", schedules, choosing)
    rows = []
    for dataset in ("ltafdb",) if choosing else ("afdb", "ltafdb"):
        for name, found in _study(data, dataset, schedules, choosing).items():
            delays, well = found["delays"], healthy[name]
            figures = Figures(
                name,
                schedules[name],
                dataset,
                on_in_af=found["on_af"].sum() / found["af"].sum(),
                on_otherwise=found["on_other"].sum() / found["other"].sum(),
                on_healthy=well["on_other"].sum() / well["other"].sum(),
                episodes=len(delays),
                alerted=int(np.sum(~np.isinf(delays))),
                delay=float(np.median(delays[np.isfinite(delays)])),
                false_alerts=int(found["false"].sum()),
                false_alerts_healthy=int(well["false"].sum()),
                burden_error=float(np.abs(found["error"]).mean()),
                burden_bias=float(found["error"].mean()),
                naive_bias=float(found["naive"].mean()),
            )
            rows.append(figures)
    return rows


def _days(example: str, row: Figures) -> str:
    board = msgspec.structs.replace(load_board(example), power=row.power)
    return f"{estimate(board, _BATTERY_MAH, row.on_healthy).days:.1f}"


def as_table(rows: list[Figures]) -> str:
    header = (
        "Schedule",
        "Set",
        "On in AF, %",
        "On otherwise, %",
        "Wristband, days",
        "Armband, days",
        "Episodes over 1 h alerted",
        "Median delay, min",
        "False alerts (in `nsrdb`)",
        "Burden: mean error, points",
        "Bias",
        "Bias if every reading counted",
    )
    body = (
        (
            row.schedule,
            f"`{row.dataset}`",
            *map(percent, (row.on_in_af, row.on_otherwise)),
            *(_days(f"{kind}-rp2040", row) for kind in ("wristband", "armband")),
            f"{row.alerted} of {row.episodes}",
            f"{row.delay / 60:.1f}",
            f"{row.false_alerts} ({row.false_alerts_healthy})",
            *map(percent, (row.burden_error, row.burden_bias, row.naive_bias)),
        )
        for row in rows
    )
    return table([header, *body])


def schedules(data: Path) -> Iterator[str]:
    yield as_table(measure(data))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--open", action="store_true", help="the subjects to choose settings on")
    options = parser.parse_args()
    print(as_table(measure(options.data, choosing=options.open)))
