"""The report's section for one recording."""

import numpy as np

from afwatch.detection.conditioning import find_scale
from afwatch.labels import Labels
from afwatch.output.report import charts
from afwatch.output.report.markup import DETAILED, headline, table, tag
from afwatch.output.summary import REASONS, RHYTHMS, clock
from afwatch.recording import Floats, Recording
from afwatch.result import Episode, Result

_STRIP_SECONDS = 12
_MOST_INTERVALS = 1500


def recording_section(result: Result, recording: Recording) -> str:
    verdicts = Labels((w.start, w.end, w.label) for w in result.windows)
    times, intervals = result.beats[1:], 1000 * np.diff(result.beats)
    intervals[(verdicts.at(times) == "unreadable") | (intervals > 3000) | (intervals < 200)] = (
        np.nan
    )
    signal = (
        "beat times"
        if result.signal == "beats"
        else f"{result.signal.upper()} at {recording.fs:.4g} Hz"
    )
    lost = [f"{clock(s)} {REASONS[why]}" for why, s in result.unreadable.items() if s >= 0.5]

    def row(number: int, episode: Episode) -> tuple[object, ...]:
        own = intervals[slice(*np.searchsorted(times, [episode.start, episode.end]))]
        rate = f"{60000 / np.nanmean(own):.0f}" if np.isfinite(own).any() else ""
        return (
            number,
            RHYTHMS[episode.label],
            *map(clock, (episode.start, episode.end, episode.end - episode.start)),
            rate,
        )

    numbered = list(enumerate(result.episodes, 1))
    longest = sorted(
        sorted(numbered, key=lambda item: item[1].start - item[1].end)[:DETAILED],
        key=lambda item: item[0],
    )
    sign = np.sign(find_scale(recording).gain) if longest and recording.signal == "ppg" else 1.0
    parts = [
        tag("h1", result.name or "Recording"),
        tag(
            "p",
            f"{clock(result.duration)} of {signal}, {len(result.beats):,} beats, model {result.model}",
            "note",
        ),
        headline(result.burden, result.coverage, len(result.episodes), len(result.alerts)),
        _overview(result, verdicts, times, intervals),
        tag("p", f"Unreadable: {', '.join(lost) or 'none'}.", "note"),
        tag("h2", "Episodes"),
        table(
            ("", "Rhythm", "Start", "End", "Duration", "Beats a minute"),
            (row(*item) for item in numbered),
        ),
        tag("p", f"The longest {DETAILED} follow.", "note") * (len(numbered) > DETAILED),
    ]
    for number, episode in longest:
        first, stop = np.searchsorted(times, [episode.start, episode.end])
        shown = slice(first, min(stop, first + _MOST_INTERVALS))
        title = f"Episode {number}: {RHYTHMS[episode.label]}, {clock(episode.start)} to {clock(episode.end)}"
        plots = _strip(result, recording, episode, sign) + charts.rhythm_plots(
            times[shown], intervals[shown]
        )
        parts.append(f"<article>{tag('h3', title)}{plots}</article>")
    return f"<section>{''.join(parts)}</section>"


def _overview(result: Result, verdicts: Labels, times: Floats, intervals: Floats) -> str:
    duration = max(result.duration, 1)
    # Each change of verdict is an edge, unless there are more of them than the page can show.
    edges = np.array(
        [0, *(span[1] for span in verdicts.spans)] if verdicts.spans else [0, duration]
    )
    if len(edges) > charts.COLUMNS:
        edges = np.linspace(0, duration, charts.COLUMNS + 1)
    order = ("af", "flutter", "non_af", "unreadable")
    shares = {
        label: verdicts.seconds(label, edges[:-1], edges[1:]) / np.diff(edges) for label in order
    }
    timeline = charts.timeline(edges, shares, [alert.time for alert in result.alerts], "Rhythm")

    step, known = max(duration / charts.COLUMNS, 10), np.isfinite(intervals)
    if not known.any():
        return timeline
    bins = (times[known] // step).astype(int)
    counts = np.bincount(bins)
    rates = 60000 * counts / np.where(counts, np.bincount(bins, intervals[known]), np.nan)
    return timeline + charts.heart_rate(
        (0, duration), np.arange(0.5, len(rates), dtype=float) * step, rates
    )


def _strip(result: Result, recording: Recording, episode: Episode, sign: Floats | float) -> str:
    start = max(np.floor((episode.start + episode.end - _STRIP_SECONDS) / 2), episode.start)
    span = start, min(start + _STRIP_SECONDS, episode.end)
    beats = result.beats[slice(*np.searchsorted(result.beats, span))]
    if recording.signal == "beats":
        chart = charts.Chart(span, (0, 2), height=50).time_axis()
        return chart.dots(beats, np.ones(len(beats)), "marks").figure(
            "Beats; this recording has no waveform"
        )
    first = round(start * recording.fs)
    rows = sign * np.asarray(recording.samples[first : round(span[1] * recording.fs)], dtype=float)
    chart = charts.Chart(
        span, (0, rows.shape[1] + 0.15), height=40 + 80 * rows.shape[1]
    ).time_axis()
    for lane, wave in enumerate(rows.T[::-1]):
        if np.isfinite(wave).any():
            scaled = 0.95 * (wave - np.nanmin(wave)) / (np.nanmax(wave) - np.nanmin(wave) or 1)
            chart.line((first + np.arange(len(wave))) / recording.fs, lane + scaled)
    return chart.dots(beats, np.full(len(beats), rows.shape[1] + 0.1), "marks").figure(
        "Signal, with a dot over each beat"
    )
