"""A recording's seconds as clock times and dates, where its file has them."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from afwatch.output.summary import clock
from afwatch.recording import Floats

HOUR, DAY = 3600, 86400
_STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR)
_STEPS += (DAY, 2 * DAY, 4 * DAY, 7 * DAY, 14 * DAY)


@dataclass(frozen=True)
class Clock:
    """It keeps the start's offset from UTC throughout. Without a start, times count from zero."""

    start: datetime | None

    @property
    def origin(self) -> float:
        """The start on the wall clock, in seconds from 1970."""
        return self.start.replace(tzinfo=UTC).timestamp() if self.start else 0.0

    @property
    def zone(self) -> str:
        offset = f"{self.start:%z}" if self.start else ""
        return offset and "UTC" + f"{offset[:3]}:{offset[3:5]}" * (offset[1:] != "0000")

    def _at(self, second: float) -> datetime:
        return datetime(1970, 1, 1) + timedelta(seconds=round(self.origin + second))

    def time(self, second: float) -> str:
        return f"{self._at(second):%H:%M:%S}" if self.start else clock(second)

    def stamp(self, second: float) -> str:
        return self._at(second).isoformat(" ") if self.start else clock(second)

    def day(self, second: float) -> str:
        if not self.start:
            return f"Day {int(second // DAY) + 1}"
        return f"{self._at(second):%a} {self._at(second).date()}"

    def hour(self, second: float) -> int:
        return int((self.origin + second) % DAY // HOUR)

    def between(self, start: float, end: float) -> str:
        same_day = self.day(start) == self.day(end)
        return f"{self.stamp(start)} to {self.time(end) if same_day else self.stamp(end)}"

    def _marks(self, start: float, end: float, step: int) -> Floats:
        first, last = math.ceil((self.origin + start) / step), (self.origin + end) // step
        return np.arange(first, last + 1, dtype=float) * step - self.origin

    def edges(self, start: float, end: float, step: int) -> Floats:
        """The span, cut at each full hour or day."""
        return np.unique([start, *self._marks(start, end, step), end])

    def ticks(self, start: float, end: float, most: int) -> list[tuple[float, str]]:
        step = next((step for step in _STEPS if (end - start) / step <= most), 4 * _STEPS[-1])
        return [(at, self._tick(at, step)) for at in self._marks(start, end, step).tolist()]

    def _tick(self, second: float, step: int) -> str:
        at = self._at(second)
        if not self.start:
            return f"{second / DAY:.0f} d" if step >= DAY else clock(second)
        if step < 60:
            return f"{at:%H:%M:%S}"
        return f"{at:%H:%M}" if at.hour or at.minute else f"{at.day} {at:%b}"
