"""Raises an alert for AF that lasts. A few windows are never enough."""

from afwatch_device.codes import AF, ALERT, FLUTTER
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.decisions.verdicts import Verdicts
    from afwatch_device.events import Events


class Alerts:
    """Counts seconds of AF or flutter, and alerts when the count reaches ``sustain``.

    A second of another rhythm takes ``penalty`` seconds off, and one of doubtful AF takes one off:
    an erratic sinus rhythm can pass for AF, but seldom plainly.

    Unreadable time changes nothing, until
    ``forget`` seconds of it in a row clear the count. After an alert, the next needs the rhythm to
    break off, if only for a window that the smoothing bridges, and the count to build up again.
    It also waits until ``quiet`` seconds have passed, and is dropped if the AF ends before that.
    """

    def __init__(self, sustain: int, penalty: int, forget: int, quiet: int) -> None:
        self._sustain = sustain
        self._penalty = penalty
        self._forget = forget
        self._quiet = quiet
        self._last_alert = -quiet
        self._told = False  # Whether this stretch of AF has had its alert.
        self._count = 0
        self._onset = 0
        self._last_read = 0

    def push(self, start: int, stop: int, verdicts: "Verdicts", now: int, events: "Events") -> None:
        """Take the latest verdict, for a window. ``now`` is the second in which it was settled."""
        verdict = verdicts.verdict
        if verdict < 0:
            return
        if start - self._last_read >= self._forget:
            self._count = 0
            self._told = False
        self._last_read = stop
        other = verdict != AF and verdict != FLUTTER
        if self._told:
            if other or verdicts.calm:
                self._count = 0
                self._told = False
        elif other or verdicts.doubtful:
            count = min(self._count, self._sustain)  # It may have run on in a quiet period.
            self._count = max(count - (self._penalty if other else 1) * (stop - start), 0)
        else:
            if self._count == 0:
                self._onset = start
            self._count += stop - start
            if self._count >= self._sustain and now - self._last_alert >= self._quiet:
                events.put(ALERT, now, self._onset, self._count)
                self._last_alert = now
                self._told = True
