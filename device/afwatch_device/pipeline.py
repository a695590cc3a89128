"""The whole detector: samples in, events out."""

from afwatch_device.codes import BEAT, FEATURE, MISSING, MOTION, NON_AF, SCORE, TOO_SHORT, WINDOW
from afwatch_device.decisions.episodes import Episodes
from afwatch_device.events import Events
from afwatch_device.features.window import Window
from afwatch_device.fixed import LARGEST
from afwatch_device.history import LAP, Beats, History
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.decisions.alerts import Alerts
    from afwatch_device.decisions.verdicts import Verdicts
    from afwatch_device.gate import Gate
    from afwatch_device.roles import Accelerometer, Classifier, Front, Measure
    from afwatch_device.runtime import Ints, Sink

# Beside a call's beats. A full buffer only means an early call of the sink.
_SPARE_EVENTS = const(4)
_SHORTEST_RECORDING = const(6000)  # In ms. Less holds too few beats to show a rhythm.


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
        motion: "Accelerometer | None",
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
        self._width = width
        self._outputs = classifier.outputs
        self._veto = veto
        self._limit = limit
        self._reach = 1000 * (window + after)
        self._due = self._reach + front.latency
        self._end = LARGEST  # Where the input ended, once it has.
        self._last_second = LARGEST
        self._settled = 0  # Every window before this second has its verdict.
        self._events = Events(sink, front.room + _SPARE_EVENTS)
        self._found = Beats(front.room)
        self.gate = gate
        self.measures = measures
        self.classifier = classifier
        self.verdicts = verdicts
        self.episodes = Episodes()
        self.alerts = alerts
        self.motion = motion
        self.history = History(before, before + self._due // 1000 + 1)
        self.front = front
        self.open_window = Window(self.history, front, motion, measures)
        self._features = ints(width)
        self._scores = ints(classifier.outputs)

    def feed(self, samples: "Ints", count: int) -> None:
        """Take ``count`` values of the signal. Channels are interleaved."""
        history = self.history
        while self._end > 0:
            advanced = self.front.advance(samples, count, history, self._due, self._found)
            if not advanced:
                break
            self._keep_beats()
            if history.now >= self._due:
                self._close_window()
        if self._events.used:
            self._events.flush()

    def feed_motion(self, samples: "Ints", count: int) -> None:
        """Take ``count`` values of acceleration in mg: x, y, z, x, y, z and so on."""
        if self.motion is not None:
            self.motion.feed(samples, count, self.history)

    def finish(self) -> None:
        """End the recording, and settle every window that is still open."""
        held_back = self.front.close()
        self._end = self.history.now + held_back
        self._last_second = self.history.second + (self._end + 999) // 1000
        self.feed(self._features, 0)  # No samples: any array will do.
        for _ in range(self.verdicts.ahead):
            if self.verdicts.pad():
                self._settle()
        self.episodes.push(self._settled, NON_AF, self._events)
        if self._events.used:
            self._events.flush()

    def second(self) -> int:
        """How many seconds of signal it has taken in."""
        return self.history.second + self.history.now // 1000

    def _keep_beats(self) -> None:
        found = self._found
        for i in range(found.count):
            self.history.add(found, i)
            time = found.times[i]
            self._events.put(BEAT, self.history.second + time // 1000, time % 1000, found.trust[i])

    def _close_window(self) -> None:
        history = self.history
        length = min(1000 * self.window, self._end)
        if self.motion is not None:
            history.clear_unheard(history.second + self._reach // 1000)
        if self._end < self._reach:  # The end of a recording is no gap in it.
            last = (history.second + (self._end - 1) // 1000) & LAP
            if history.faults[last] == MISSING:
                history.faults[last] = 0
        reason = self.gate.check(history, length, self._reach)
        if history.second == 0 and self._end < _SHORTEST_RECORDING:
            reason = TOO_SHORT
        if not reason:
            reason = self._score(length)
        settled = self.verdicts.push(reason, self._scores, self._features)
        if settled:
            self._settle()
        history.slide(self.window)
        if self._end != LARGEST:
            self._end -= 1000 * self.window

    def _score(self, length: int) -> int:
        features = self._features
        self.open_window.length = length
        at = 0
        for measure in self.measures:
            at = measure(self.open_window, features, at)
        if self._veto >= 0 and features[self._veto] > self._limit:
            return MOTION
        self.classifier.classify(features, self._scores)
        if self._trace:
            for i in range(self._width):
                self._events.put(FEATURE, self.history.second, i, features[i])
            for i in range(self._outputs):
                self._events.put(SCORE, self.history.second, i, self._scores[i])
        return 0

    def _settle(self) -> None:
        verdicts = self.verdicts
        start = self._settled
        stop = min(start + self.window, self._last_second)
        self._settled = stop
        self._events.put(WINDOW, start, verdicts.verdict, verdicts.score)
        self.episodes.push(start, verdicts.verdict, self._events)
        now = min(self.second(), self._last_second)
        self.alerts.push(start, stop, verdicts, now, self._events)
