"""What the caller asks of a reader, and what a reader of several recordings answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from afwatch.errors import InputError
from afwatch.readers.source import Source
from afwatch.recording import Recording

UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
RATE_TOLERANCE = 0.02


@dataclass(frozen=True)
class Part:
    """One recording of a file."""

    label: str  # Tells it from the others, by its start or its number. Never by a person's name.
    load: Callable[[], Recording]


@dataclass(frozen=True)
class Request:
    source: Source
    signal: str | None = None
    channel: str | int | Sequence[str | int] | None = None
    fs: float | None = None
    annotator: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and self.unit not in UNITS:
            raise InputError(f"{self.unit!r} is not a unit. Choose from: {', '.join(UNITS)}.")
        if self.fs is not None and not 0 < self.fs < math.inf:
            raise InputError(f"A sample rate of {self.fs} is impossible. Give it in Hz.")

    @property
    def path(self) -> Path:
        return self.source.path

    def rate(self, shown: float, by: str = "its header") -> float:
        """The rate that the file shows. One that was asked for must agree with it."""
        if self.fs is not None and abs(self.fs / shown - 1) > RATE_TOLERANCE:
            raise InputError(
                f"The stated rate of {self.fs:g} Hz disagrees with the {shown:.5g} Hz in {by}. "
                "Leave --fs out, or correct the file."
            )
        return shown
