"""What an analysis returns. Times are seconds from the start of the recording."""

from collections import Counter
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any, Literal

from afwatch.recording import Floats

Label = Literal["af", "flutter", "non_af", "unreadable"]

FORMAT = "afwatch-result"
VERSION = 1


@dataclass(slots=True)
class Window:
    start: float
    end: float
    label: Label
    score: float | None = None  # Higher is more like AF. It is not a probability.
    rhythm: str | None = None  # The model's own class.
    reason: str | None = None  # Why it is unreadable.


_WINDOW_KEYS = [field.name for field in fields(Window)]


@dataclass(slots=True)
class Episode:
    start: float
    end: float
    label: Label


@dataclass(slots=True)
class Alert:
    time: float  # When the device raises it.
    onset: float  # When the AF behind it began.


@dataclass(eq=False)
class Result:
    name: str
    signal: str
    model: str
    duration: float
    beats: Floats
    windows: list[Window]
    episodes: list[Episode]
    alerts: list[Alert]
    start: datetime | None = None  # The recording's.

    def seconds(self, label: Label) -> float:
        """The time in windows with this label."""
        return sum(window.end - window.start for window in self.windows if window.label == label)

    @property
    def readable_seconds(self) -> float:
        return self.seconds("af") + self.seconds("flutter") + self.seconds("non_af")

    @property
    def burden(self) -> float | None:
        """The AF share of readable time, or None if nothing was readable."""
        readable = self.readable_seconds
        return self.seconds("af") / readable if readable else None

    @property
    def coverage(self) -> float:
        """The readable share of all time."""
        return min(self.readable_seconds / self.duration, 1.0) if self.duration else 0.0

    @property
    def unreadable(self) -> dict[str, float]:
        """Seconds lost to each reason, the largest first."""
        lost: Counter[str] = Counter()
        for window in self.windows:
            if window.reason:
                lost[window.reason] += window.end - window.start  # type: ignore[assignment]
        return dict(lost.most_common())

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, as ``afwatch analyze --json`` prints them."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "file": self.name,
            "signal": self.signal,
            "model": self.model,
            "start": self.start and self.start.isoformat(),
            "duration": self.duration,
            "burden": self.burden,
            "coverage": self.coverage,
            "unreadable": self.unreadable,
            "episodes": [asdict(episode) for episode in self.episodes],
            "alerts": [asdict(alert) for alert in self.alerts],
            "windows": [{key: getattr(w, key) for key in _WINDOW_KEYS} for w in self.windows],
            "beats": self.beats.round(3).tolist(),
        }
