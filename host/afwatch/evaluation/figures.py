"""Runs models on labelled recordings, and pools what they got right."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, get_args

import numpy as np

from afwatch import progress
from afwatch.analysis import analyze, choose_model
from afwatch.datasets import Example
from afwatch.evaluation import episodes
from afwatch.evaluation.tally import Flutter, Rates, ratio, tally
from afwatch.model import Model
from afwatch.recording import Floats

FORMAT = "afwatch-evaluation"
VERSION = 1
_RESAMPLES = 1000
_WORST = 5


@dataclass(frozen=True, eq=False)
class Scored:
    """One recording."""

    name: str
    subject: str
    tally: Floats
    overlaps: dict[Flutter, Floats]
    alert_delays: list[float]
    already_alerted: int
    alerts: int
    false_alerts: int
    single: bool  # Whether it got one verdict as a whole.
    windows: Floats  # For each readable one: score over the threshold, seconds of non-AF and of AF.
    short_episodes: tuple[int, int] = (0, 0)  # Found, and in all.
    busiest_day: int = 0

    @property
    def burden_error(self) -> float:
        """The burden found, less the true one over all labelled time."""
        found = ratio(self.tally[:, 1].sum(), self.tally[:, :3].sum())
        return found - ratio(self.tally[1].sum(), self.tally.sum())


def score(example: Example, model: Model | None) -> Scored:
    recording, labels = example.load()
    model = choose_model(recording, model)
    result = analyze(recording, model)
    rows = [(w.start, w.end, w.score) for w in result.windows if w.score is not None]
    starts, ends, scores = np.array(rows).reshape(-1, 3).T
    boundary = (model.threshold - model.classifier.zero) / model.classifier.scale
    seconds = [labels.seconds(kind, starts, ends) for kind in ("non_af", "af")]
    return Scored(
        example.name,
        example.subject,
        tally(result, labels),
        {way: episodes.overlaps(result, labels, way) for way in get_args(Flutter)},
        episodes.alert_delays(result, labels),
        episodes.already_alerted(result, labels, model.alert.quiet),
        len(result.alerts),
        episodes.false_alerts(result, labels),
        result.duration <= model.window,
        np.column_stack([scores - boundary, *seconds]),
        episodes.short_episodes(result, labels),
        episodes.busiest_day(result),
    )


class Evaluation:
    """Figures for a set of recordings. docs/evaluation.md defines each."""

    def __init__(self, records: Sequence[Scored], model: str, folds: int = 0) -> None:
        self.records = records
        self.model = model
        self.folds = folds  # Zero if one fixed model scored every recording.
        self.tally = np.sum([record.tally for record in records], axis=0)

    @classmethod
    def of(
        cls,
        examples: Sequence[Example],
        model_for: Callable[[str], Model | None],
        name: str = "",
        folds: int = 0,
    ) -> "Evaluation":
        """``model_for`` gives the model for a subject."""
        scored = [score(e, model_for(e.subject)) for e in progress.track(examples, "Scoring")]
        return cls(scored, name, folds)

    def rates(self, flutter: Flutter = "excluded") -> Rates:
        return Rates.of([self.tally], flutter)

    def intervals(self) -> dict[str, tuple[float, float]]:
        """95% confidence intervals of ``rates()``, from resampling whole subjects."""
        subjects: dict[str, Any] = defaultdict(float)
        for record in self.records:
            subjects[record.subject] += record.tally
        tallies = np.array(list(subjects.values()))
        draws = np.random.default_rng(0).integers(len(tallies), size=(_RESAMPLES, len(tallies)))
        resampled = [asdict(Rates.of(tallies[draw])) for draw in draws]
        intervals = {}
        for name in resampled[0]:
            values = [rates[name] for rates in resampled if not math.isnan(rates[name])]
            known = values and len(tallies) > 1
            intervals[name] = (
                tuple(np.percentile(values, [2.5, 97.5])) if known else (math.nan,) * 2
            )
        return intervals

    def by_reading(self) -> Rates:
        """Each recording counted once, and an unreadable one as not AF."""
        tallies = np.array([r.tally / r.tally.sum() for r in self.records if r.tally.sum()])
        counts = tallies.sum(axis=0)
        coverage = 1 - counts[:, 3].sum() / counts.sum()
        counts[:, 0] += counts[:, 3]
        return Rates(**asdict(Rates.of([counts])) | {"coverage": coverage})

    def episode_rates(self, flutter: Flutter) -> episodes.EpisodeRates:
        return episodes.EpisodeRates.of(np.sum([r.overlaps[flutter] for r in self.records], axis=0))

    def short_episodes_found(self) -> float:
        """The share of true episodes of 30 s to 2 min."""
        return ratio(*np.sum([record.short_episodes for record in self.records], axis=0))

    def alerts(self) -> dict[str, float]:
        delays = np.array([delay for record in self.records for delay in record.alert_delays])
        false = sum(record.false_alerts for record in self.records)
        prompt = int(np.count_nonzero(delays <= episodes.PROMPT_ALERT))
        return {
            "raised": sum(record.alerts for record in self.records),
            "false": false,
            "false_per_day": ratio(false, self.tally[0].sum() / 86400),
            "people_falsely_alerted": len({r.subject for r in self.records if r.false_alerts}),
            "most_in_a_day": max((record.busiest_day for record in self.records), default=0),
            "long_episodes": len(delays),
            "alerted_within_10_min": ratio(prompt, len(delays)),
            "already_alerted": sum(record.already_alerted for record in self.records),
            "median_seconds_to_alert": float(np.median(delays)) if len(delays) else math.nan,
        }

    def worst(self) -> list[dict[str, Any]]:
        errors = [(r.tally[0, 1], r.tally[1, 0] + r.tally[1, 2], r.name) for r in self.records]
        ranked = sorted(errors, key=lambda row: -row[0] - row[1])[:_WORST]
        keys = ("false_af_seconds", "missed_af_seconds", "name")
        return [dict(zip(keys, row, strict=True)) for row in ranked if row[0] + row[1] >= 0.5]

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with None for what the data leave undefined."""
        errors = np.abs([record.burden_error for record in self.records])
        errors = errors[np.isfinite(errors)]
        ways = get_args(Flutter)
        fields = {
            "format": FORMAT,
            "version": VERSION,
            "model": self.model,
            "folds": self.folds,
            "records": len(self.records),
            "subjects": len({record.subject for record in self.records}),
            "hours": dict(
                zip(("non_af", "af", "flutter"), self.tally.sum(axis=1) / 3600, strict=True)
            ),
            **asdict(self.rates()),
            "intervals": self.intervals(),
            "flutter": {w: asdict(self.rates(w)) | asdict(self.episode_rates(w)) for w in ways},
            "by_reading": asdict(self.by_reading())
            if all(r.single for r in self.records)
            else None,
            "mean_burden_error": errors.mean() if len(errors) else math.nan,
            "short_episodes_found": self.short_episodes_found(),
            "alerts": self.alerts(),
            "worst": self.worst(),
        }
        return _plain(fields)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return round(float(value), 6) if math.isfinite(value) else None
    return value
