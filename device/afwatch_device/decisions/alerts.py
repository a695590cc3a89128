"""Raises an alert for AF that lasts. A few windows are never enough."""

from afwatch_device.codes import AF, ALERT, FLUTTER
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.events import Events


class Alerts:
    """Counts seconds of AF or flutter, and alerts when the count reaches ``sustain``.

    A second of another rhythm takes ``penalty`` seconds off. Unreadable time changes nothing, until
    ``forget`` seconds of it in a row clear the count. After an alert, the next needs the rhythm to
    break off, if only for a window that the smoothing bridges, and the count to build up again.
    """

    def __init__(self, sustain: int, penalty: int, forget: int) -> None:
        self._sustain = sustain
        self._penalty = penalty
        self._forget = forget
        self._count = 0
        self._onset = 0
        self._last_read = 0

    def push(
        self, start: int, stop: int, verdict: int, calm: bool, now: int, events: "Events"
    ) -> None:
        """Take the verdict for a window. ``now`` is the second in which it was settled."""
        if verdict < 0:
            return
        if start - self._last_read >= self._forget:
            self._count = 0
        self._last_read = stop
        other = verdict != AF and verdict != FLUTTER
        if self._count >= self._sustain:
            if other or calm:
                self._count = 0
        elif other:
            self._count = max(self._count - self._penalty * (stop - start), 0)
        else:
            if self._count == 0:
                self._onset = start
            self._count += stop - start
            if self._count >= self._sustain:
                events.put(ALERT, now, self._onset, self._count)
