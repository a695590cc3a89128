"""Raises an alert for AF that lasts. A few windows are never enough."""

from afwatch_device.codes import AF, ALERT, FLUTTER
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.events import Events


class Alerts:
    """Counts seconds of AF, and alerts when the count reaches ``sustain``.

    A second of another rhythm takes ``penalty`` seconds off. Unreadable time changes nothing, until
    ``forget`` seconds of it in a row clear the count. The count must fall to zero between alerts.
    """

    def __init__(self, sustain: int, penalty: int, forget: int) -> None:
        self._sustain = sustain
        self._penalty = penalty
        self._forget = forget
        self._count = 0
        self._onset = 0
        self._last_read = 0
        self._armed = True

    def push(self, start: int, stop: int, verdict: int, events: "Events") -> None:
        if verdict < 0:
            return
        if start - self._last_read >= self._forget:
            self._count = 0
        self._last_read = stop
        if self._count == 0:
            self._armed = True
            self._onset = start
        if verdict == AF or verdict == FLUTTER:
            self._count = min(self._count + stop - start, self._sustain)
        else:
            self._count = max(self._count - self._penalty * (stop - start), 0)
        if self._armed and self._count == self._sustain:
            self._armed = False
            events.put(ALERT, stop, self._onset, self._count)
