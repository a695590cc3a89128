"""Decides what goes into the log, and rations it so that 30 days always fit."""

from afwatch_device.codes import AF, ALERT, BEAT, EPISODE, FLUTTER, MISSING, MOTION, WINDOW
from afwatch_device.firmware.marks import MOVED, SAMPLED, SCHEDULED
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.firmware.schedule import Schedule
    from afwatch_device.firmware.store import Store

# Kinds of record.
CLOCK_RECORD = const(1)
HOUR_RECORD = const(2)
EPISODE_RECORD = const(3)
ALERT_RECORD = const(4)

_HOURLY_BYTES = const(300)  # With the savings, 30 days of this is less than 15 full files.
_SAVINGS = const(16000)
_RESERVE = const(200)  # Episodes leave this much for alerts.
_KEPT_INTERVALS = const(60)
_SHORTEST_HOUR = const(60)  # Seconds.


class Journal:
    """Takes the pipeline's events. Its times are seconds of signal."""

    def __init__(self, store: "Store", window: int, schedule: "Schedule | None" = None) -> None:
        self.verdict = 0  # Of the last window that was sampled.
        self.trust = 0
        self.signal_second = 0  # These three are kept up to date by the main loop.
        self.uptime = 0
        self.epoch = 0  # Seconds from 2020 to start-up, or 0 if no host has said.
        self.settled = 0
        self.last_beat = 0
        self._store = store
        self._window = window
        self._schedule = schedule
        self._credit = _SAVINGS
        self._values = ints(3 + _KEPT_INTERVALS)
        self._hour = ints(4)  # Its start, then seconds of AF, of flutter and that were readable.
        self._sampled = ints(3)  # Its seconds sampled, then the scheduled AF and readable ones.
        self._open = 0  # The class of an episode that has not ended,
        self._since = 0  # and where it began.
        self._held = ints(4)  # Episodes that wait for credit: start, end, class and how many.
        self._beat_ms = 0
        self._intervals = ints(256)
        self._seconds = ints(256)
        self._head = 0
        self._tail = 0  # The oldest interval whose window has no verdict yet.
        self._beats = 0  # In this hour's scheduled, readable windows, and the ms that they span.
        self._beats_ms = 0

    def take(self, kind: int, second: int, first: int, other: int) -> None:
        if kind == BEAT:
            self._note_beat(second, first, other)
        elif kind == WINDOW:
            self._note_window(second, first)
        elif kind == EPISODE:
            self._note_episode(second, first, other)
        elif kind == ALERT:
            self._note_alert(second, first)

    def rate(self) -> int:
        """Beats a minute over the last eight intervals, or 0 if they are not fresh."""
        total = 0
        for age in range(1, 9):
            at = (self._head - age) & 255
            if not self._intervals[at] or self.signal_second - self._seconds[at] > 30:
                return 0
            total += self._intervals[at]
        return 480000 // total

    def note_clock(self) -> None:
        self._write(CLOCK_RECORD, self._put_clocks(0))

    def checkpoint(self) -> None:
        """Write down the open hour. Half of the savings are out of reach, however often it is asked."""
        if self.settled - self._hour[0] >= _SHORTEST_HOUR and self._credit > _SAVINGS >> 1:
            self._end_hour()

    def close(self) -> None:
        """Write down what is still open."""
        if self._open:
            self._note_episode(self._since, self.settled, self._open)
            self._open = 0
        self._write_held()
        if self.settled > self._hour[0]:
            self._write_hour()

    def _note_beat(self, second: int, millisecond: int, trust: int) -> None:
        if trust and second - self.last_beat <= 3:
            self._intervals[self._head] = (
                1000 * (second - self.last_beat) + millisecond - self._beat_ms
            )
            self._seconds[self._head] = second
            self._head = (self._head + 1) & 255
        self.last_beat = second
        self._beat_ms = millisecond
        self.trust = trust

    def _note_window(self, second: int, verdict: int) -> None:
        window = self._window
        marks = SAMPLED | SCHEDULED if self._schedule is None else self._schedule.marks(second)
        episode = verdict if verdict == AF or verdict == FLUTTER else 0
        if episode != self._open:
            self._open = episode
            self._since = second
        self.settled = second + window
        if marks & SAMPLED or verdict >= 0:
            self.verdict = -MOTION if marks & MOVED and verdict == -MISSING else verdict
            self._sampled[0] += window
        if verdict >= 0:
            self._hour[3] += window
        if episode:
            self._hour[episode] += window
        counts = verdict >= 0 and marks & SCHEDULED > 0
        if counts:
            self._sampled[1] += window * (verdict == AF)
            self._sampled[2] += window
        self._count_beats(second, counts)
        if self.settled - self._hour[0] >= 3600:
            self._end_hour()

    def _end_hour(self) -> None:
        earned = _HOURLY_BYTES * (self.settled - self._hour[0]) // 3600
        self._credit = min(self._credit + earned, _SAVINGS)
        self._write_held()
        self._write_hour()

    def _count_beats(self, start: int, counts: bool) -> None:
        seconds = self._seconds
        tail = self._tail
        while tail != self._head and seconds[tail] < self.settled:
            if counts and seconds[tail] >= start:
                self._beats += 1
                self._beats_ms += self._intervals[tail]
            tail = (tail + 1) & 255
        self._tail = tail

    def _note_episode(self, start: int, end: int, verdict: int) -> None:
        held = self._held
        if not held[3]:
            held[0] = start
            held[2] = verdict
        held[1] = end
        held[2] = min(held[2], verdict)  # Any AF among them makes it AF.
        held[3] += 1
        if self._credit > _RESERVE:
            self._write_held()

    def _note_alert(self, second: int, onset: int) -> None:
        values = self._values
        values[0] = second
        values[1] = second - onset
        count = 2
        # The newest first, from the window that completed the alert.
        for age in range(1, 257 if self._credit > _RESERVE >> 1 else 1):
            at = (self._head - age) & 255
            if (
                self._intervals[at]
                and onset <= self._seconds[at] < self.settled
                and count < 2 + _KEPT_INTERVALS
            ):
                values[count] = self._intervals[at]
                count += 1
        self._write(ALERT_RECORD, count)

    def _write_held(self) -> None:
        held = self._held
        if held[3]:
            held[1] -= held[0]
            self._credit -= self._store.append(EPISODE_RECORD, held, 4)
            held[3] = 0

    def _write_hour(self) -> None:
        values = self._values
        for i in range(4):
            values[i] = self._hour[i]
            self._hour[i] = 0
        self._hour[0] = self.settled
        values[4] = self.settled - values[0]
        # An episode that a power cut will leave unfinished is thus known up to the last hour.
        values[5] = self._open
        values[6] = self.settled - self._since if self._open else 0
        values[7] = self._beats_ms // max(self._beats, 1)
        self._beats = self._beats_ms = 0
        for i in range(3):
            values[8 + i] = self._sampled[i]
            self._sampled[i] = 0
        self._write(HOUR_RECORD, self._put_clocks(11))

    def _put_clocks(self, at: int) -> int:
        self._values[at] = self.signal_second
        self._values[at + 1] = self.uptime
        self._values[at + 2] = self.epoch
        return at + 3

    def _write(self, kind: int, count: int) -> None:
        self._credit -= self._store.append(kind, self._values, count)
