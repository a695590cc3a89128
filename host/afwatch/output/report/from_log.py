"""The report's sections for a board's log: one for each time that the board ran."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from afwatch.analysis import analyze
from afwatch.datasets import sidecar
from afwatch.errors import InputError
from afwatch.firmware import strips as board_strips
from afwatch.firmware.log import sampling
from afwatch.labels import Labels
from afwatch.output.report import charts, packing
from afwatch.output.report.clock import DAY, Clock
from afwatch.output.report.markup import Html, join, jump, note, tag
from afwatch.output.report.overview import DETAILED, Overview
from afwatch.output.report.section import Section
from afwatch.output.report.tally import Tally, join_episodes
from afwatch.output.summary import percent
from afwatch.recording import Floats
from afwatch.result import Episode, Window

Entry = dict[str, Any]
_KINDS = ("hours", "episodes", "alerts", "strips")
_LONGEST_RUN = 2000 * DAY
_NEARLY_ALL = 0.9  # Of an hour's readable time, for its rate to count as one in AF.


def log_sections(log: dict[str, Any]) -> Iterator[Section]:
    runs = sorted({entry["run"] for kind in _KINDS for entry in log.get(kind, ())} - {None})
    for run in runs:
        own = (
            sorted((entry for entry in log.get(kind, ()) if entry["run"] == run), key=_begins)
            for kind in _KINDS
        )
        yield _Run(f"Board log, run {run}", *own).section()
    for strip in log.get("strips", ()):
        if strip["run"] is None:
            yield _Run("A strip from a run that the log has dropped", [], [], [], [strip]).section()


def _begins(entry: Entry) -> int:
    return entry["start"] if "start" in entry else entry["time"]


def _date(text: str) -> datetime:
    try:
        date = datetime.fromisoformat(text)
        if date.tzinfo and 2000 < date.year < 3000:
            return date
    except ValueError:
        pass
    raise InputError(f"The log's date {text[:40]!r} is not one of a board's. Download it again.")


class _Run:
    """Its entries count seconds of signal. The page counts the board's own, which are truer."""

    def __init__(
        self,
        name: str,
        hours: list[Entry],
        episodes: list[Entry],
        alerts: list[Entry],
        strips: list[Entry],
    ) -> None:
        self.name, self.hours, self.episodes, self.alerts = name, hours, episodes, alerts
        entries = [*hours, *episodes, *strips, *alerts]
        dated = sorted((_begins(e), _date(e["date"])) for e in entries if e["date"])
        start = dated[0][1] - timedelta(seconds=dated[0][0]) if dated else None
        self.clock = Clock(start)
        drifts = [(at, (date - start).total_seconds() - at) for at, date in dated if start]
        self._drift = np.array(drifts or [(0, 0)], float).T
        spans = [(_begins(entry), entry.get("end", _begins(entry))) for entry in entries]
        in_order = all(0 <= first <= last < _LONGEST_RUN for first, last in spans)
        # A sensor's clock errs by a few percent.
        if not in_order or np.any(np.abs(self._drift[1]) > DAY + 0.2 * self._drift[0]):
            raise InputError(f"{name} has times that contradict each other. Download it again.")
        self.strips = [_Strip(strip, self.at(strip["start"])) for strip in strips]

    def at(self, second: float) -> float:
        return round(second + float(np.interp(second, *self._drift)), 3)

    def section(self) -> Section:
        overview, strips = self._overview(), self.strips
        middles = np.array([self.at((hour["start"] + hour["end"]) / 2) for hour in self.hours])
        rates = np.array([hour["heart_rate"] for hour in self.hours], dtype=float)
        about = (
            "A log keeps verdicts as hourly sums and episodes, and the signal only behind alerts."
        )
        episodes = [(p.start, p.end, p.label) for each in overview.stretches for p in each.parts]
        lanes = [("Episodes", Labels(episodes), ())] if episodes else []
        above = [
            note(f"{overview.when()} {about}"),
            overview.headline(),
            self._sampling_note(),
            overview.timeline(
                overview.tally.edges, "Rhythm: shares of each of the log's hours", lanes
            ),
            charts.heart_rate(overview.span, middles, rates, self.clock),
        ]
        if by_time := overview.by_time():
            spread = "Each of the log's own hours is spread evenly over the clock's."
            by_time = join([by_time, note(spread) if self.clock.start else ""])
        onset = overview.longest.start if overview.longest else overview.span[0]
        section = Section.of(
            overview,
            strips[0].entry["signal"].upper() if strips else "",
            above,
            [by_time, overview.episodes(), *self._alert_plots()],
            signal=strips[0].entry["signal"] if strips else "none",
            channels=strips[0].rows.shape[1] if strips else 0,
            beats=packing.pack_times(np.concatenate([[], *(strip.beats for strip in strips)])),
            windows=packing.pack_windows(self._windows(overview)),
            files=[strip.file() for strip in strips],
            opening=strips[-1].middle if strips else onset,
        )
        pieces = (packing.pack_signal(s.rows, s.start, s.entry["rate"]) for s in strips[::-1])
        section.hold(pieces, len(strips))
        return section

    def _overview(self) -> Overview:
        hours = self.hours
        af, flutter, readable = (
            np.array([hour[f"{kind}_seconds"] for hour in hours])
            for kind in ("af", "flutter", "readable")
        )
        sampled, fair_af, fair = np.array([sampling(hour) for hour in hours]).reshape(-1, 3).T
        seconds = {"af": af, "flutter": flutter, "non_af": readable - af - flutter}
        seconds |= {"unreadable": sampled - readable, "fair_af": fair_af, "fair": fair}
        starts, ends = ([self.at(hour[edge]) for hour in hours] for edge in ("start", "end"))
        tally = Tally(starts, ends, seconds)
        episodes = [
            Episode(self.at(e["start"]), self.at(e["end"]), e["label"]) for e in self.episodes
        ]
        stretches, entries = join_episodes(episodes, tally), iter(self.episodes)
        for stretch in stretches:
            remarks = [_remark(next(entries)) for _ in stretch.parts]
            stretch.remark = "; ".join(dict.fromkeys(filter(None, remarks)))
        alerts = [self.at(alert["time"]) for alert in self.alerts]
        times = [*tally.edges, *alerts, *(t for e in episodes for t in (e.start, e.end))]
        times += [time for strip in self.strips for time in (strip.start, strip.end)]
        span = float(min(times)), float(max(*times, min(times) + 1))
        in_af = self._rate(np.where(fair_af >= _NEARLY_ALL * fair, fair, 0.0))
        if not in_af and (intervals := [ms for a in self.alerts for ms in a["intervals_ms"] if ms]):
            in_af = 60000 / float(np.mean(intervals))
        rates = in_af, self._rate(np.where(af + flutter == 0, fair, 0.0))
        return Overview(self.name, self.clock, span, tally, stretches, alerts, rates)

    def _rate(self, weights: Floats) -> float | None:
        rates = np.array([hour["heart_rate"] or 0 for hour in self.hours])
        weights = weights * (rates > 0)
        return float(np.average(rates, weights=weights)) if weights.any() else None

    def _windows(self, overview: Overview) -> list[Window]:
        """The strips' own verdicts, and the episodes around them."""
        exact = [window for strip in self.strips for window in strip.windows]
        known = [
            *exact,
            *(Window(p.start, p.end, p.label) for s in overview.stretches for p in s.parts),
        ]
        edges = np.unique([edge for window in known for edge in (window.start, window.end)])
        owners = np.full(max(len(edges) - 1, 0), -1)
        for i, window in reversed(list(enumerate(known))):
            owners[slice(*np.searchsorted(edges, [window.start, window.end]))] = i
        return [
            Window(start, end, known[i].label, reason=known[i].reason)
            for start, end, i in zip(edges, edges[1:], owners, strict=False)
            if i >= 0
        ]

    def _sampling_note(self) -> Html:
        sampled = sum(sampling(hour)[0] for hour in self.hours)
        length = sum(hour["end"] - hour["start"] for hour in self.hours)
        if sampled >= length:
            return Html()
        return note(
            f"The sensor read for {percent(sampled / length)} of the time, and the rest is left blank. "
            "Coverage is of that time, and burden is from the scheduled readings alone. An episode "
            "may have begun before its first reading."
        )

    def _alert_plots(self) -> Iterator[Html]:
        strips = {strip.entry["alert"]: strip for strip in self.strips}
        if self.alerts or strips:
            yield tag("h2", "Alerts")
        for alert in self.alerts[-DETAILED:]:
            intervals = np.array(alert["intervals_ms"], dtype=float)
            rate = f", at {60000 / intervals.mean():.0f} beats a minute" if intervals.any() else ""
            raised, onset = (self.at(alert[key]) for key in ("time", "onset"))
            title = (
                f"Alert at {self.clock.stamp(raised)}, for AF since {self.clock.time(onset)}{rate}"
            )
            strip = strips.pop(alert["time"], None)
            parts = [tag("h3", jump(title, strip.middle if strip else raised))]
            parts += strip.figures(self.clock) if strip else []
            parts.append(charts.rhythm_plots(np.cumsum(intervals) / 1000, intervals, Clock(None)))
            yield tag("article", join(parts))
        for strip in strips.values():
            title = tag("h3", jump(f"Strip from {self.clock.stamp(strip.start)}", strip.middle))
            yield tag("article", join([title, *strip.figures(self.clock)]))


class _Strip:
    """A strip keeps no beats, so they are found again."""

    def __init__(self, entry: Entry, start: float) -> None:
        taken = board_strips.as_recording(entry)
        self.entry, self.start, self.end = entry, start, start + taken.recording.duration
        self.middle = (self.start + self.end) / 2
        self.rows = np.asarray(taken.recording.samples, float)
        self.beats = start + analyze(taken.recording).beats
        self.windows = [
            Window(start + w.start, start + w.end, w.label, reason=w.reason) for w in taken.windows
        ]

    def file(self) -> Entry:
        name = sidecar.path_for(Path(board_strips.file_name(self.entry))).name
        return {"name": name, "start": self.start, "end": self.end}

    def figures(self, clock: Clock) -> Iterator[Html]:
        """In rows of 15 s."""
        times = self.start + np.arange(len(self.rows)) / self.entry["rate"]
        for start in np.arange(self.start, self.end - 0.5, 15).tolist():
            own, beats = (
                slice(*np.searchsorted(t, [start, start + 15])) for t in (times, self.beats)
            )
            yield charts.strip(
                (start, start + 15), times[own], self.rows[own], self.beats[beats], clock
            )


def _remark(episode: Entry) -> str:
    if episode["parts"] > 1:
        return "the log merged several here, with whatever lay between them"
    return "" if episode["finished"] else "still going when the log ended"
