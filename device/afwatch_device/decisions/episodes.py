"""Joins windows into episodes."""

from afwatch_device.codes import AF, EPISODE, FLUTTER, NON_AF
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.events import Events


class Episodes:
    """An episode is an unbroken run of AF or of flutter. It never covers unreadable time."""

    def __init__(self) -> None:
        self._verdict = NON_AF
        self._start = 0

    def push(self, second: int, verdict: int, events: "Events") -> None:
        """Take the verdict of the window that starts at ``second``."""
        if verdict != self._verdict:
            if self._verdict == AF or self._verdict == FLUTTER:
                events.put(EPISODE, self._start, second, self._verdict)
            self._verdict = verdict
            self._start = second
