"""What ``afwatch monitor`` draws in a terminal: the signal, its beats and why it is unreadable."""

import time
from collections import deque
from collections.abc import Iterable

import numpy as np
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from afwatch.analysis import analyze, verdict_window
from afwatch.cli.status_line import verdict_words
from afwatch.errors import DISCLAIMER
from afwatch.firmware.capture import Track
from afwatch.firmware.stream import Event, Listener, Samples, Status
from afwatch.output import braille
from afwatch.output.summary import REASONS, clock
from afwatch.recording import Recording
from afwatch.result import Window
from afwatch_device import codes

_SHOWN_SECONDS = 8  # The board names a beat up to 4 s after it.
_CHECKED_SECONDS = 20
_FRAME_SECONDS = 0.2
_TRUSTED = 128
_MARKS = {"af": "A", "flutter": "F", "non_af": "-", "unreadable": "x"}
_ADVICE = {
    "gap": "No skin on the sensor, a lead off, or the sensor rests.",
    "flat": "Check the contact and the wiring.",
    "clipped": "Less light or less pressure; for an ECG, check the electrodes.",
    "motion": "Keep still.",
    "noise": "Press less hard, shield the sensor, warm the skin, or move it.",
    "few_beats": "Move the sensor until each beat stands out.",
}


class View:
    def __init__(self, status: Status) -> None:
        source = self._source = status.source
        self._window = status.window
        self._signal = Track(source.fs, source.channels, status.second + 1)
        self._motion = Track(source.accel_fs, 3, status.second + 1) if source.accel_fs else None
        self._beats: deque[tuple[float, int]] = deque(maxlen=64)
        self._windows: deque[Window] = deque(maxlen=60)
        self._checked, self._now = -1, "listening"

    def add(self, items: Iterable[Samples | Event]) -> None:
        for item in items:
            if isinstance(item, Samples):
                if track := self._motion if item.motion else self._signal:
                    track.add(item)
            elif item.kind == codes.BEAT:
                self._beats.append((item.second + item.first / 1000, item.other))
            elif item.kind == codes.WINDOW:
                end = item.second + self._window
                self._windows.append(verdict_window(item.second, end, item.first))
        origin = self._signal.origin + max(int(self._signal.seconds) - _CHECKED_SECONDS - 1, 0)
        for track in filter(None, (self._signal, self._motion)):
            track.forget(origin)

    def lines(self, status: Status, width: int, height: int) -> list[Text]:
        values, channels = status.values, self._source.channels
        rows = self._signal.rows(self._signal.seconds)[-int(_SHOWN_SECONDS * self._source.fs) :]
        shown = np.full((int(_SHOWN_SECONDS * self._source.fs), channels), np.nan)
        shown[len(shown) - len(rows) :] = rows
        each = min(max((height - 9) // channels, 1), 12)
        rate = f"{values['rate']} a minute" if values["rate"] else "no rate"
        lines = [
            Text(DISCLAIMER, "dim"),
            Text(f"{clock(values['uptime'])}   {rate}   quality {values['quality']:.0%}", "bold"),
        ]
        for channel in range(channels):
            style = ("cyan", "blue", "magenta")[channel]
            lines += [Text(line, style) for line in braille.draw(shown[:, channel], width, each)]
        recent = "".join(_MARKS[window.label] for window in self._windows)
        return [
            *lines,
            Text(self._beat_marks(width), "yellow"),
            Text(
                f"The last {_SHOWN_SECONDS} s. ^ is a beat and ? a doubtful one, marked a few seconds late.",
                "dim",
            ),
            Text(f"Signal now  {self._check()}"),
            Text(f"Verdict     {verdict_words(values)}"),
            Text(f"Earlier     {recent[-max(width - 12, 1) :]}"),
            Text(
                "            A is AF, F flutter, - not AF and x unreadable, a minute late.", "dim"
            ),
        ]

    def _beat_marks(self, width: int) -> str:
        marks = [" "] * width
        left = self._signal.origin + self._signal.seconds - _SHOWN_SECONDS
        for when, trust in self._beats:
            if 0 <= (column := (when - left) / _SHOWN_SECONDS * width) < width:
                marks[int(column)] = "^" if trust >= _TRUSTED else "?"
        return "".join(marks)

    def _check(self) -> str:
        """The board's reason comes too late to place a sensor by. So the same gates run here too."""
        seconds, source = int(self._signal.seconds), self._source
        if seconds >= _CHECKED_SECONDS // 2 and self._signal.origin + seconds != self._checked:
            self._checked = self._signal.origin + seconds
            start = seconds % (_CHECKED_SECONDS // 2)  # So that the last window is a whole one.
            samples = self._signal.rows(seconds)[int(start * source.fs) :]
            recording = Recording(source.signal, samples, source.fs, from_board=True)
            if self._motion:
                recording.accel = self._motion.rows(seconds)[int(start * source.accel_fs) :] / 1000
                recording.accel_fs = source.accel_fs
            windows = analyze(recording).windows
            why = next(w.reason for w in reversed(windows) if w.end - w.start > 1)
            self._now = f"{REASONS[why]}. {_ADVICE.get(why, '')}" if why else "readable"
        return self._now


def can_draw(console: Console) -> bool:
    return console.is_interactive and console.encoding.startswith("utf")


def show(listener: Listener, console: Console, deadline: float) -> None:
    view, drawn = View(listener.status), 0.0
    with Live(console=console, auto_refresh=False) as screen:
        for items in listener:
            view.add(items)
            now = time.monotonic()
            if now - drawn > _FRAME_SECONDS:
                drawn = now
                lines = view.lines(listener.status, console.width, console.height)
                for line in lines:
                    line.no_wrap, line.overflow = True, "ellipsis"
                screen.update(Group(*lines), refresh=True)
            if now > deadline:
                return
