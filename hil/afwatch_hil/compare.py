"""Finds and describes the first event in which two traces differ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from afwatch_device import codes

STAGES = {
    codes.BEAT: "beat",
    codes.FEATURE: "feature",
    codes.SCORE: "score",
    codes.WINDOW: "verdict",
    codes.EPISODE: "episode",
    codes.ALERT: "alert",
}


@dataclass(frozen=True)
class Mismatch:
    index: int
    stage: str
    time: float  # Seconds into the signal.
    expected: str
    actual: str

    def __str__(self) -> str:
        return (
            f"event {self.index} differs, at stage {self.stage!r} and {self.time:.3f} s:\n"
            f"  expected  {self.expected}\n"
            f"  board     {self.actual}"
        )


def first_mismatch(
    expected: NDArray[np.int32], actual: NDArray[np.int32], features: Sequence[str] = ()
) -> Mismatch | None:
    """``features`` names the values of the feature vector, to make the message plainer."""
    shared = min(len(expected), len(actual))
    differing = np.flatnonzero((expected[:shared] != actual[:shared]).any(axis=1))
    if not len(differing) and len(expected) == len(actual):
        return None
    index = int(differing[0]) if len(differing) else shared
    events = [trace[index].tolist() if index < len(trace) else None for trace in (expected, actual)]
    kind, second, first, _ = events[0] or events[1] or [0] * 4
    time = second + (first / 1000 if kind == codes.BEAT else 0)
    wanted, got = (describe(event, features) if event else "no more events" for event in events)
    return Mismatch(index, STAGES.get(kind, "unknown"), time, wanted, got)


def describe(event: Sequence[int], features: Sequence[str] = ()) -> str:
    kind, second, first, other = event
    match kind:
        case codes.BEAT:
            return f"beat at {second + first / 1000:.3f} s with trust {other}"
        case codes.FEATURE:
            name = features[first] if 0 <= first < len(features) else f"feature {first}"
            return f"{name} = {other} in the window at {second} s"
        case codes.SCORE:
            return f"score {first} = {other} in the window at {second} s"
        case codes.WINDOW:
            verdict = f"class {first}" if first >= 0 else f"unreadable (reason {-first})"
            return f"{verdict} with score {other} in the window at {second} s"
        case codes.EPISODE:
            return f"episode of class {other} from {second} to {first} s"
        case codes.ALERT:
            return f"alert at {second} s after {other} s of AF since {first} s"
    return f"unknown event {list(event)}"
