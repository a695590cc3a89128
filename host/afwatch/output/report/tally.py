"""How much of any stretch was AF, readable and so on, whether from windows or from a log's hours."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from afwatch.recording import Floats
from afwatch.result import Episode, Window

RHYTHM_KINDS = ("af", "flutter", "non_af", "unreadable")


class Tally:
    """``seconds`` has, for each kind, what each span holds of it. That is spread over the span.

    Beside the rhythms, ``fair_af`` and ``fair`` are the AF and the readable time that burden counts.
    """

    def __init__(
        self, starts: ArrayLike, ends: ArrayLike, seconds: Mapping[str, ArrayLike]
    ) -> None:
        self.edges = np.maximum.accumulate(np.column_stack([starts, ends]).astype(float).ravel())
        self._totals = {}
        for kind, held in seconds.items():
            total = np.cumsum(held, dtype=float)
            self._totals[kind] = np.column_stack([total - np.asarray(held), total]).ravel()

    @classmethod
    def of_windows(cls, windows: Sequence[Window]) -> "Tally":
        starts, ends = np.array([(w.start, w.end) for w in windows]).reshape(-1, 2).T
        labels = np.array([window.label for window in windows])
        seconds = {kind: (ends - starts) * (labels == kind) for kind in RHYTHM_KINDS}
        fair = {"fair_af": seconds["af"], "fair": ends - starts - seconds["unreadable"]}
        return cls(starts, ends, seconds | fair)

    def seconds(self, kinds: str, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """``kinds`` has spaces between them."""
        if not len(self.edges):
            return np.zeros(np.shape(starts))
        totals = np.sum([self._totals[kind] for kind in kinds.split()], axis=0)
        before, after = (
            np.interp(np.asarray(t, float), self.edges, totals) for t in (starts, ends)
        )
        return after - before

    def burden(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """NaN where nothing was readable."""
        return _share(self.seconds("fair_af", starts, ends), self.seconds("fair", starts, ends))

    def coverage(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """NaN where nothing was sampled."""
        readable = self.seconds("af flutter non_af", starts, ends)
        return _share(readable, readable + self.seconds("unreadable", starts, ends))


def _share(part: Floats, whole: Floats) -> Floats:
    return np.clip(part / np.where(whole > 1e-6, whole, np.nan), 0, 1)


@dataclass
class Stretch:
    """Episodes of one rhythm with nothing readable between them."""

    label: str
    parts: list[Episode] = field(default_factory=list)
    rate: float | None = None  # Beats a minute.
    remark: str = ""

    @property
    def start(self) -> float:
        return self.parts[0].start

    @property
    def end(self) -> float:
        return self.parts[-1].end

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def readable(self) -> float:
        """As a share of it."""
        return min(sum(part.end - part.start for part in self.parts) / (self.duration or 1), 1)


def join_episodes(episodes: Sequence[Episode], tally: Tally) -> list[Stretch]:
    ends = [episode.end for episode in episodes[:1]] + [episode.end for episode in episodes[:-1]]
    between = tally.seconds("non_af", ends, [episode.start for episode in episodes])
    joined: list[Stretch] = []
    for episode, other in zip(episodes, between, strict=True):
        # Beyond the tally, as after a log's last hour, nothing is known of the time between.
        known = len(tally.edges) and episode.start <= tally.edges[-1]
        if not (joined and known and joined[-1].label == episode.label and other < 1e-6):
            joined.append(Stretch(episode.label))
        joined[-1].parts.append(episode)
    return joined


def runs(windows: Iterable[Window]) -> list[Window]:
    """Neighbours with one verdict and reason, as one."""
    found: list[Window] = []
    for w in windows:
        if found and (found[-1].end, found[-1].label, found[-1].reason) == (
            w.start,
            w.label,
            w.reason,
        ):
            found[-1].end = w.end
        else:
            found.append(Window(w.start, w.end, w.label, reason=w.reason))
    return found
