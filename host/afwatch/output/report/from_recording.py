"""The report's section for one recording."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from afwatch.datasets import sidecar
from afwatch.labels import Labels
from afwatch.output.report import charts, packing
from afwatch.output.report.clock import Clock
from afwatch.output.report.excerpts import Excerpts
from afwatch.output.report.markup import Html, join, jump, note, tag
from afwatch.output.report.overview import DETAILED, Lane, Overview
from afwatch.output.report.section import Section
from afwatch.output.report.tally import Tally, join_episodes, runs
from afwatch.output.summary import REASONS, RHYTHMS, clock
from afwatch.readers.common.board_layout import ALERT
from afwatch.recording import Floats, Recording
from afwatch.result import Result, Window

_STRIP_SECONDS = 12
_MOST_INTERVALS = 1000  # In an episode's plots.


class _Intervals:
    """In ms, at the beats that end them. They are NaN unless both beats lie in readable time."""

    def __init__(self, result: Result) -> None:
        at_beats = Labels((w.start, w.end, w.label) for w in result.windows).at(result.beats)
        readable = at_beats != "unreadable"
        self.times, self.ms, self._labels = (
            result.beats[1:],
            1000 * np.diff(result.beats),
            at_beats[1:],
        )
        self.ms[~(readable[1:] & readable[:-1]) | (self.ms > 3000) | (self.ms < 200)] = np.nan

    def between(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self.times, [start, end]))

    def rate(self, label: str, own: slice = slice(None)) -> float | None:
        ms = self.ms[own][self._labels[own] == label]
        return float(60000 / np.nanmean(ms)) if np.isfinite(ms).any() else None

    def trend(self, duration: float) -> tuple[Floats, Floats]:
        step, known = max(duration / charts.COLUMNS, 10), np.isfinite(self.ms)
        bins = (self.times[known] // step).astype(int)
        counts = np.bincount(bins)
        rates = 60000 * counts / np.where(counts, np.bincount(bins, self.ms[known]), np.nan)
        return np.arange(0.5, len(rates), dtype=float) * step, rates


def recording_section(
    result: Result,
    recording: Recording,
    reference: tuple[Labels, str] | None = None,
    labels_name: str = "",
    trains: bool = True,
) -> Section:
    """``reference`` is its labels and where they are from.

    Marks are saved as ``labels_name``, and ``trains`` says whether training would read that file.
    """
    intervals, tally, spells = (
        _Intervals(result),
        Tally.of_windows(result.windows),
        runs(result.windows),
    )
    overview = _overview(result, tally, intervals)
    excerpts = None if recording.signal == "beats" else Excerpts(recording)
    examples = _examples(spells)
    signal = "beat times" if not excerpts else f"{result.signal.upper()} at {recording.fs:.4g} Hz"
    facts = (
        f"{clock(result.duration)} of {signal}, {len(result.beats):,} beats, model {result.model}."
    )
    lost = [f"{clock(s)} {REASONS[why]}" for why, s in result.unreadable.items() if s >= 0.5]
    edges = np.array([spell.end for spell in spells])
    above = [
        note(f"{overview.when()} {facts}"),
        overview.headline(),
        overview.timeline(edges, "Rhythm", list(_lanes(recording, reference))),
        charts.heart_rate(overview.span, *intervals.trend(overview.span[1]), overview.clock),
        note(f"Unreadable: {', '.join(lost) or 'none'}."),
    ]
    plots = _plots(result, overview, intervals, excerpts, examples)
    name = labels_name or sidecar.path_for(Path(result.name or "recording")).name
    wanted = [overview.longest.start] if overview.longest else []
    wanted += [sum(_middle(spell)) / 2 for spell in examples]
    section = Section.of(
        overview,
        result.signal.upper() if excerpts else "Beats",
        above,
        [overview.by_time(), overview.episodes(), *plots],
        signal=result.signal,
        channels=recording.channels if excerpts else 0,
        millivolts=recording.millivolts,
        beats=packing.pack_times(result.beats),
        windows=packing.pack_windows(result.windows),
        movement=packing.pack_movement(recording),
        reference=reference and _reference(*reference, result.duration),
        board=[each for each in recording.board_notes if each[2] != ALERT],
        opening=wanted[0] if wanted else 0,
        files=[{"name": name, "start": 0, "end": result.duration, "unused": not trains}],
    )
    if excerpts:
        section.hold(excerpts.pieces(overview.stretches, wanted), excerpts.count)
    return section


def _overview(result: Result, tally: Tally, intervals: _Intervals) -> Overview:
    stretches = join_episodes(result.episodes, tally)
    for each in stretches:
        each.rate = intervals.rate(each.label, intervals.between(each.start, each.end))
    return Overview(
        result.name or "Recording",
        Clock(result.start),
        (0, max(result.duration, 1)),
        tally,
        stretches,
        [alert.time for alert in result.alerts],
        (intervals.rate("af"), intervals.rate("non_af")),
    )


def _lanes(recording: Recording, reference: tuple[Labels, str] | None) -> Iterator[Lane]:
    if reference:
        yield "Reference labels", reference[0], ()
    if notes := recording.board_notes:
        spans = Labels(each[:3] for each in notes if each[2] != ALERT)
        yield "The board's own verdicts", spans, [each[0] for each in notes if each[2] == ALERT]


def _reference(labels: Labels, source: str, duration: float) -> dict[str, Any]:
    spans = sorted([*labels.spans, *((*span, sidecar.UNUSABLE) for span in labels.unusable)])
    spans = [(start, min(end, duration), label) for start, end, label in spans if start < duration]
    return {"source": source, "spans": spans, "premature": packing.pack_times(labels.ectopic)}


def _examples(spells: list[Window]) -> list[Window]:
    """The longest stretch that is not AF, and the longest for each reason that has a signal to show."""
    others = (s for s in spells if s.label == "non_af" or s.reason not in (None, "too_short"))
    longest = {spell.reason: spell for spell in sorted(others, key=lambda s: s.end - s.start)}
    return sorted(longest.values(), key=lambda spell: spell.reason or "")


def _middle(span: Any) -> charts.Range:
    start = max(np.floor((span.start + span.end - _STRIP_SECONDS) / 2), span.start)
    return float(start), min(start + _STRIP_SECONDS, span.end)


def _plots(
    result: Result,
    overview: Overview,
    intervals: _Intervals,
    excerpts: Excerpts | None,
    examples: list[Window],
) -> Iterator[Html]:
    when = overview.clock

    def strip(span: charts.Range) -> Html:
        beats = result.beats[slice(*np.searchsorted(result.beats, span))]
        times, rows = excerpts.between(*span) if excerpts else (beats, None)
        return charts.strip(span, times, rows, beats, when)

    if len(overview.stretches) > DETAILED:
        yield note(f"The longest {DETAILED} follow.")
    for number, each in overview.detailed():
        shown = intervals.between(each.start, each.end)
        times, ms = (x[shown][:_MOST_INTERVALS] for x in (intervals.times, intervals.ms))
        span = _middle(max(each.parts, key=lambda part: part.end - part.start))
        title = f"Episode {number}: {RHYTHMS[each.label]}, {when.between(each.start, each.end)}"
        plots = strip(span), charts.rhythm_plots(times, ms, when)
        yield tag("article", join([tag("h3", jump(title, span[0])), *plots]))
    if examples:
        yield tag("h2", "The rest of the time")
    for spell in examples:
        verdict = f"Unreadable, {REASONS[spell.reason]}" if spell.reason else "Not AF"
        title = f"{verdict}: the longest stretch, {when.between(spell.start, spell.end)}"
        heading = tag("h3", jump(title, _middle(spell)[0]))
        yield tag("div", join([heading, strip(_middle(spell))]), "example")
