"""What the writer and the readers of ``afwatch record``'s files share. docs/record.md gives the formats."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from afwatch.output.summary import REASONS, RHYTHMS
from afwatch.recording import BoardNote

VERSION = 1
EQUIPMENT = "afwatch-"  # In an EDF's header, before the version.
TITLE = "afwatch recording version"
AXES = ["Acc X", "Acc Y", "Acc Z"]
REMAINDER = "Remainder"
NO_SAMPLE = -32768
ALERT = "alert"
VERDICT_COLUMNS = ("board_verdict", "board_reason", "board_alert")
# Each label and reason, as an EDF annotation.
ANNOTATIONS: dict[tuple[str, str | None], str] = {
    **{(label, None): f"Board: {words}" for label, words in (RHYTHMS | {ALERT: ALERT}).items()},
    **{("unreadable", why): f"Board: unreadable ({words})" for why, words in REASONS.items()},
}


class Contents(NamedTuple):
    columns: dict[str, tuple[NDArray[Any], float]]  # Values and their rate, by name.
    start: datetime | None
    notes: list[BoardNote]


def signal_names(signal: str, count: int) -> list[str]:
    return [signal.upper() + (f" {i + 1}" if count > 1 else "") for i in range(count)]


def column_name(name: str) -> str:
    return name.lower().replace(" ", "_") + "_mg" * (name in AXES)


def rows_of(count: int, rate: int, top: int) -> NDArray[np.int64]:
    """Where a sensor's samples lie, among rows that come ``top`` times a second."""
    return np.arange(count, dtype=np.int64) * top // rate
