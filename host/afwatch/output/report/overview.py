"""What a reviewer reads first, for a recording and for a board's run alike."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from afwatch.labels import Labels
from afwatch.output.report import charts
from afwatch.output.report.clock import DAY, HOUR, Clock
from afwatch.output.report.markup import Html, join, jump, note, table, tag
from afwatch.output.report.tally import RHYTHM_KINDS, Stretch, Tally
from afwatch.output.summary import RHYTHMS, percent
from afwatch.output.summary import clock as lasting
from afwatch.recording import Floats

DETAILED = 100  # So many episodes or alerts get plots of their own.
_LISTED = 1000

Lane = tuple[str, Labels, Sequence[float]]  # Its caption, its spans and its alerts.


def share(value: float) -> str:
    return "unknown" if math.isnan(value) else percent(value)


@dataclass(frozen=True)
class Overview:
    name: str
    clock: Clock
    span: charts.Range
    tally: Tally
    stretches: list[Stretch]
    alerts: Sequence[float]
    rates: tuple[
        float | None, float | None
    ]  # In AF, and in readable time of neither AF nor flutter.

    @property
    def longest(self) -> Stretch | None:
        return max(self.stretches, key=lambda stretch: stretch.duration, default=None)

    @property
    def burden(self) -> float:
        return float(self.tally.burden(*self.span))

    @property
    def coverage(self) -> float:
        return float(self.tally.coverage(*self.span))

    def when(self) -> str:
        if not self.clock.start:
            return "It has no date, so times count from its start."
        return f"{self.clock.between(*self.span)} {self.clock.zone}".strip() + "."

    def headline(self) -> Html:
        longest, whence = "none", ""
        if stretch := self.longest:
            longest = jump(lasting(stretch.duration), stretch.start)
            whence = f"from {self.clock.stamp(stretch.start)}, {stretch.readable:.0%} readable"
        alerts = f"and {len(self.alerts)} alert" + "s" * (len(self.alerts) != 1)
        figures = [
            ("AF burden", share(self.burden), "of readable time"),
            ("Coverage", share(self.coverage), "readable share of the time"),
            ("Longest episode", longest, whence),
            ("Episodes", len(self.stretches), alerts),
            ("Rate in AF", *self._rate("af", self.rates[0])),
            ("Rate out of AF", *self._rate("non_af", self.rates[1])),
        ]
        boxes = (join([tag("dt", a), tag("dd", b), tag("dd", c, "note")]) for a, b, c in figures)
        return tag("dl", join(tag("div", box) for box in boxes))

    def _rate(self, kind: str, rate: float | None) -> tuple[str, str]:
        if rate is not None:
            return f"{rate:.0f}", "beats a minute"
        absent = len(self.tally.edges) and not self.tally.seconds(kind, *self.span)
        return "none" if absent else "unknown", ""

    def timeline(self, edges: Floats, caption: str, lanes: Sequence[Lane]) -> Html:
        """``edges`` are where the verdict may change. ``lanes`` go under it."""
        chart = charts.Chart(self.span, (0, 1), 56).time_axis(self.clock).flags(self.alerts)
        self._stack(chart, edges, self.tally.seconds, RHYTHM_KINDS)
        figures = [chart.figure(caption, "overview timeline")]
        for title, labels, alerts in lanes:
            lane, own = charts.Chart(self.span, (0, 1), 18), [span[:2] for span in labels.spans]
            self._stack(lane, np.ravel(own), labels.seconds, RHYTHM_KINDS)
            figures.append(lane.flags(alerts).figure(title, "overview lane"))
        keys = (join([tag("i", "", kind), RHYTHMS[kind]]) for kind in RHYTHM_KINDS)
        return join([*figures, tag("p", join([*keys, tag("b", "▼"), "alert"]), "legend")])

    def _stack(
        self,
        chart: charts.Chart,
        edges: Floats,
        seconds: Callable[..., Floats],
        kinds: Sequence[str],
    ) -> None:
        edges = np.unique([*self.span, *edges.clip(*self.span)])
        if len(edges) > charts.COLUMNS:
            edges = np.linspace(*self.span, charts.COLUMNS + 1)
        chart.stack(edges, {k: seconds(k, edges[:-1], edges[1:]) / np.diff(edges) for k in kinds})

    def by_time(self) -> Html:
        """Nothing for a recording within one hour, whose headline says it all."""
        hours, days = (self.clock.edges(*self.span, step) for step in (HOUR, DAY))
        parts = [tag("h2", "By day"), self._by_day(days)] if len(days) > 2 else []
        if len(hours) > 2:
            parts += [tag("h2", "By hour"), self._by_hour(hours)]
        return join(parts)

    def _by_day(self, edges: Floats) -> Html:
        days, tally = (edges[:-1], edges[1:]), self.tally
        columns = (
            (jump(self.clock.day(start), start) for start in days[0]),
            map(lasting, np.diff(edges)),
            map(share, tally.burden(*days)),
            map(share, tally.coverage(*days)),
            map(lasting, tally.seconds("af", *days)),
            np.histogram([stretch.start for stretch in self.stretches], edges)[0],
            np.histogram(self.alerts, edges)[0],
        )
        header = "Day", "Length", "AF burden", "Coverage", "Time in AF", "Episodes begun", "Alerts"
        return table(header, zip(*columns, strict=True), "days")

    def _by_hour(self, edges: Floats) -> Html:
        hours = edges[:-1], edges[1:]
        days: dict[str, dict[int, Html]] = {}
        figures = self.tally.burden(*hours), self.tally.coverage(*hours)
        for start, end, burden, coverage in zip(*hours, *figures, strict=True):
            middle = (start + end) / 2
            text = join([tag("b", _whole(burden)), tag("small", _whole(coverage))])
            shade = f"--burden:{np.nan_to_num(burden):.2f}"
            cell = tag("td", jump(text, start), "" if coverage >= 0.5 else "thin", style=shade)
            days.setdefault(self.clock.day(middle), {})[self.clock.hour(middle)] = cell
        shown = sorted({hour for cells in days.values() for hour in cells})
        units = join([tag("b", "Burden, %"), tag("small", "Coverage, %")])
        rows = ([day, units, *(cells.get(h, "") for h in shown)] for day, cells in days.items())
        return table(["", "", *(f"{hour:02}" for hour in shown)], rows, "hours")

    def detailed(self, most: int = DETAILED) -> list[tuple[int, Stretch]]:
        """The longest episodes, in order of time, with their numbers."""
        numbered = sorted(enumerate(self.stretches, 1), key=lambda item: -item[1].duration)
        return sorted(numbered[:most], key=lambda item: item[0])

    def episodes(self) -> Html:
        rows = (
            (
                number,
                RHYTHMS[each.label],
                jump(self.clock.stamp(each.start), each.start),
                jump(self.clock.stamp(each.end), each.end),
                lasting(each.duration),
                f"{each.readable:.0%}",
                "" if each.rate is None else f"{each.rate:.0f}",
                each.remark,
            )
            for number, each in self.detailed(_LISTED)
        )
        header = "", "Rhythm", "Start", "End", "Duration", "Readable", "Beats a minute", ""
        parts = [tag("h2", "Episodes"), table(header, rows, "episodes")]
        if any(len(stretch.parts) > 1 for stretch in self.stretches):
            parts.append(note("Episodes with only unreadable time between them are shown as one."))
        if len(self.stretches) > _LISTED:
            parts.append(note(f"These are the longest {_LISTED:,} of {len(self.stretches):,}."))
        return join(parts)


def _whole(value: float) -> str:
    """In percent. Some is never none, nor is most all."""
    if math.isnan(value):
        return "-"
    if 1e-9 < value < 0.005 or 0.995 <= value < 1 - 1e-9:
        return "<1" if value < 0.5 else ">99"
    return f"{100 * value:.0f}"
