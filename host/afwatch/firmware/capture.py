"""Gathers a board's stream into a recording."""

from array import array
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from afwatch.analysis import verdict_window
from afwatch.firmware.stream import Event, Samples, Status
from afwatch.output.board_recording import BoardRecording
from afwatch.recording import Recording
from afwatch.result import Window
from afwatch_device import codes


class Track:
    """Values at their places from ``origin`` on, with a gap for whatever has not come."""

    def __init__(self, rate: float, width: int, origin: int) -> None:
        self.lost = 0  # Values that the board did not send.
        self._each = int(rate) * width
        self._width = width
        self._first = origin * self._each
        self._values = array("i")

    @property
    def seconds(self) -> float:
        return len(self._values) / self._each

    def add(self, samples: Samples) -> None:
        ahead = samples.at - self._first - len(self._values)
        if ahead > 0:
            self.lost += ahead
            self._values += array("i", [codes.GAP]) * ahead
        self._values.extend(samples.values[max(-ahead, 0) :])

    def forget(self, until: int) -> None:
        """Move the origin on to that second."""
        extra = until * self._each - self._first
        del self._values[:extra]
        self._first += extra

    @property
    def origin(self) -> int:
        return self._first // self._each

    def rows(self, seconds: float) -> NDArray[np.float32]:
        """The first ``seconds``. A float of 32 bits holds a sample's 24 exactly."""
        size = round(seconds * self._each / self._width) * self._width
        found = np.full(size, np.nan, np.float32)
        known = np.array(self._values[:size], np.int32)
        found[: len(known)] = known
        found[found == codes.GAP] = np.nan
        return found.reshape(-1, self._width)


class Capture:
    """It begins with the board's next second, or if ``aligned``, with its next window."""

    def __init__(self, status: Status, aligned: bool) -> None:
        step = status.window if aligned else 1
        self.origin = (status.second + 1) // step * step + step
        self.judged = 0  # Seconds from the origin to the end of the last verdict.
        self.rested = False  # Whether the sensor was ever off by plan.
        source = self._source = status.source
        self.signal = Track(source.fs, source.channels, self.origin)
        self._motion = Track(source.accel_fs, 3, self.origin) if source.accel_fs else None
        self._window = status.window
        self._windows: list[Window] = []
        self._alerts: list[float] = []
        self._start: datetime | None = None

    def add(self, items: Iterable[Samples | Event]) -> None:
        for item in items:
            if isinstance(item, Event):
                self._add_event(item)
            elif track := self._motion if item.motion else self.signal:
                track.add(item)
        if self._start is None and self.signal.seconds:
            # The board sends each sample as soon as it has it.
            self._start = datetime.now().astimezone() - timedelta(seconds=self.signal.seconds)

    def _add_event(self, event: Event) -> None:
        at = event.second - self.origin
        if event.kind == codes.WINDOW and at + self._window > 0:
            self.judged = at + self._window
            self._windows.append(verdict_window(max(at, 0), self.judged, event.first))
        elif event.kind == codes.ALERT and at >= 0:
            self._alerts.append(at)

    def first(self, seconds: int) -> BoardRecording:
        source = self._source
        accel = self._motion.rows(seconds) / 1000 if self._motion else None
        start = self._start and (self._start + timedelta(seconds=0.5)).replace(microsecond=0)
        samples = self.signal.rows(seconds)
        recording = Recording(
            source.signal, samples, source.fs, accel, source.accel_fs, start=start, from_board=True
        )
        windows = [
            Window(w.start, min(w.end, seconds), w.label, reason=w.reason)
            for w in self._windows
            if w.start < seconds
        ]
        return BoardRecording(recording, windows, [at for at in self._alerts if at < seconds])
