"""Episodes and alerts against the true rhythm."""

from dataclasses import dataclass

import numpy as np

from afwatch.evaluation.tally import Flutter, ratio
from afwatch.labels import Labels, Span
from afwatch.recording import Floats
from afwatch.result import Result

LONG_EPISODE = 1800
PROMPT_ALERT = 600
SHORT_EPISODE = (30, 120)


def _as_af(spans: list[Span], flutter: Flutter) -> Labels:
    counted = ("af", "flutter") if flutter == "af" else ("af",)
    return Labels((start, end, "af") for start, end, label in spans if label in counted)


def _edges(labels: Labels) -> tuple[Floats, Floats]:
    edges = np.array([span[:2] for span in labels.spans]).reshape(-1, 2)
    return edges[:, 0], edges[:, 1]


def overlaps(result: Result, labels: Labels, flutter: Flutter) -> Floats:
    """The counts behind ``EpisodeRates``, which add up over recordings.

    As in WFDB's ``epicmp``, any overlap matches an episode, and AF in unreadable time is missed.
    Unlike it, this scores the first five minutes too, and skips time that has no label.
    """
    true = _as_af(labels.spans, flutter)
    found = _as_af([(e.start, e.end, e.label) for e in result.episodes], flutter)
    kinds = ("af", "non_af") if flutter == "excluded" else ("af", "non_af", "flutter")
    scored = np.sum([labels.seconds(kind, *_edges(found)) for kind in kinds], axis=0)
    caught, right = found.seconds("af", *_edges(true)), true.seconds("af", *_edges(found))
    starts, ends = _edges(true)
    tiny = 1e-6  # Rounding must not make an overlap of two episodes that only touch.
    counts = [(caught > tiny).sum(), len(caught), (right > tiny).sum(), (scored > tiny).sum()]
    return np.array([*counts, caught.sum(), (ends - starts).sum(), scored.sum()], dtype=float)


@dataclass(frozen=True)
class EpisodeRates:
    episode_sensitivity: float
    episode_ppv: float
    duration_sensitivity: float
    duration_ppv: float

    @classmethod
    def of(cls, counts: Floats) -> "EpisodeRates":
        caught, true, right, found, shared, true_seconds, found_seconds = counts
        durations = ratio(shared, true_seconds), ratio(shared, found_seconds)
        return cls(ratio(caught, true), ratio(right, found), *durations)


def short_episodes(result: Result, labels: Labels) -> tuple[int, int]:
    """How many true episodes of 30 s to 2 min a found one overlaps, and how many there are."""
    starts, ends = _edges(_as_af(labels.spans, "non_af"))
    short = (SHORT_EPISODE[0] <= ends - starts) & (ends - starts <= SHORT_EPISODE[1])
    found = _as_af([(e.start, e.end, e.label) for e in result.episodes], "af")
    return int(np.sum(found.seconds("af", starts[short], ends[short]) > 1e-6)), int(short.sum())


def busiest_day(result: Result) -> int:
    """The most alerts in any 24 hours."""
    times = np.array([alert.time for alert in result.alerts])
    return int(np.max(np.searchsorted(times, times + 86400) - np.arange(len(times)), initial=0))


def _long(labels: Labels) -> list[tuple[float, float]]:
    return [(a, b) for a, b, label in labels.spans if label == "af" and b - a >= LONG_EPISODE]


def alert_delays(result: Result, labels: Labels) -> list[float]:
    """For each true AF episode of half an hour or more, the seconds to its first alert, or inf."""
    return [
        min((a.time - start for a in result.alerts if start <= a.time <= end), default=np.inf)
        for start, end in _long(labels)
    ]


def already_alerted(result: Result, labels: Labels, quiet: float = 0) -> int:
    """Long true episodes with no prompt alert, which begin while an earlier one stands.

    An alert stands until its found episode ends, and for at least the ``quiet`` seconds after it.
    """
    standing = [
        (alert.time, episode.end)
        for alert in result.alerts
        for episode in result.episodes
        if episode.start <= alert.time <= episode.end
    ] + [(alert.time, alert.time + quiet) for alert in result.alerts]
    return sum(
        delay > PROMPT_ALERT and any(since < start < until for since, until in standing)
        for (start, _), delay in zip(_long(labels), alert_delays(result, labels), strict=True)
    )


def false_alerts(result: Result, labels: Labels) -> int:
    """Alerts with other rhythms behind them, and no AF or flutter at all."""
    spans = [alert.onset for alert in result.alerts], [alert.time for alert in result.alerts]
    true = labels.seconds("af", *spans) + labels.seconds("flutter", *spans)
    return int(np.sum((true == 0) & (labels.seconds("non_af", *spans) > 0)))
