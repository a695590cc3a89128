"""The whole detector: samples in, events out."""

from afwatch_device.codes import MISSING, MOTION, NON_AF, SCORE, WINDOW
from afwatch_device.decisions.episodes import Episodes
from afwatch_device.events import Events
from afwatch_device.history import History
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device._host import Pointer
    from afwatch_device.decisions.alerts import Alerts
    from afwatch_device.decisions.verdicts import Verdicts
    from afwatch_device.gate import Gate
    from afwatch_device.roles import Classifier, Front, Measure, Sink
    from afwatch_device.signals.motion import Motion

_ENDLESS = const(0x3FFFFFFF)


class Pipeline:
    """Judges windows of ``window`` seconds, whose features look ``before`` and ``after`` them.

    With ``trace``, the events include every feature and score.
    If ``veto`` is not negative, a window is unreadable when that feature is over ``limit``.

    All memory is allocated here. The events do not depend on how the input is cut into blocks,
    provided that acceleration arrives no more than a minute ahead of the signal or 1 s behind it.
    """

    def __init__(
        self,
        sink: "Sink",
        *,
        trace: int,
        window: int,
        before: int,
        after: int,
        width: int,
        front: "Front",
        motion: "Motion | None",
        gate: "Gate",
        measures: "tuple[Measure, ...]",
        veto: int,
        limit: int,
        classifier: "Classifier",
        verdicts: "Verdicts",
        alerts: "Alerts",
    ) -> None:
        self.window = window
        self._trace = trace
        self.front = front
        self.motion = motion
        self.gate = gate
        self.measures = measures
        self.classifier = classifier
        self.verdicts = verdicts
        self.episodes = Episodes()
        self.alerts = alerts
        self._veto = veto
        self._limit = limit
        self._reach = 1000 * (window + after)
        self._due = self._reach + front.latency
        self._end = _ENDLESS  # Where the input ended, once it has.
        self._last_second = _ENDLESS
        self._settled = 0  # Every window before this second has its verdict.
        self._features = ints(width)
        self._events = Events(sink, len(front.found) // 4 + width)
        self.history = History(before, before + self._due // 1000 + 1, front, motion)

    def feed(self, samples: "Pointer", count: int) -> None:
        """Take ``count`` values from an ``array('i')``. Channels are interleaved."""
        self.front.load(samples, count)
        self._run()

    def feed_motion(self, samples: "Pointer", count: int) -> None:
        """Take ``count`` values of acceleration in mg: x, y, z, x, y, z and so on."""
        if self.motion is not None:  # Testing an object's truth costs two failed look-ups.
            self.motion.feed(samples, count, self.history)

    def finish(self) -> None:
        """End the recording, and settle every window that is still open."""
        self._end = self.history.now + self.front.close()
        self._last_second = self.history.second + (self._end + 999) // 1000
        self._run()
        for _ in range(self.verdicts.ahead):
            if self.verdicts.pad():
                self._settle()
        self.episodes.push(self._settled, NON_AF, self._events)
        self._events.flush()

    def _run(self) -> None:
        history = self.history
        front = self.front
        while self._end > 0:
            count = front.advance(history, self._due)
            if count < 0:
                break
            if count:
                history.add(front.found, count)
                self._events.put_beats(history.second, front.found, count)
            if history.now >= self._due:
                self._close_window()
        self._events.flush()

    def _close_window(self) -> None:
        history = self.history
        length = min(1000 * self.window, self._end)
        if self.motion:
            self.motion.clear_unheard(history, history.second + self._reach // 1000)
        if self._end < self._reach:  # The end of a recording is no gap in it.
            last = (history.second + (self._end - 1) // 1000) & 255
            if history.faults[last] == MISSING:
                history.faults[last] = 0
        reason = self.gate.check(history, length, self._reach)
        if not reason:
            reason = self._score(length)
        if self.verdicts.push(reason, self.classifier.scores):
            self._settle()
        history.slide(self.window)
        if self._end != _ENDLESS:
            self._end -= 1000 * self.window

    def _score(self, length: int) -> int:
        history = self.history
        features = self._features
        at = 0
        for part in self.measures:
            at = part.measure(history, length, features, at)
        if self._veto >= 0 and features[self._veto] > self._limit:
            return MOTION
        self.classifier.classify(features)
        if self._trace:
            self._events.put_features(history.second, features)
            scores = self.classifier.scores
            for i in range(len(scores)):
                self._events.put(SCORE, history.second, i, scores[i])
        return 0

    def _settle(self) -> None:
        start = self._settled
        stop = self._settled = min(start + self.window, self._last_second)
        verdict = self.verdicts.verdict
        self._events.put(WINDOW, start, verdict, self.verdicts.score)
        self.episodes.push(start, verdict, self._events)
        now = min(self.history.second + self.history.now // 1000, self._last_second)
        self.alerts.push(start, stop, verdict, self.verdicts.calm, now, self._events)
