"""Weighs each window's score against its neighbours', and picks its class.

This is Viterbi decoding for two states, with a bounded look ahead. Changing state costs ``inertia``,
so a change needs that much evidence in all, from one plain window or several doubtful ones. Unlike
an average, it leaves the onset of AF sharp.
"""

from afwatch_device.codes import AF, FLUTTER, NON_AF
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

_ABSENT = const(-255)  # Stands for a window beyond either end of the recording.
_FADE = const(3)  # Each unreadable window takes an eighth off the evidence so far.


class Verdicts:
    """With one score, evidence for AF is its excess over ``threshold``, up to ``cap`` either way.

    Unless ``waves`` is negative, AF is called flutter while that feature averages over ``limit``.
    With several, the highest wins, and ``classes`` gives the class index of each.
    """

    def __init__(
        self,
        threshold: int,
        inertia: int,
        cap: int,
        ahead: int,
        margin: int,
        outputs: int,
        classes: "tuple[int, ...]",
        waves: int,
        limit: int,
    ) -> None:
        self.ahead = ahead
        self.verdict = 0  # A class index, or minus the reason for an unreadable window.
        self.score = 0
        self.calm = False  # Whether that window, taken alone, was plainly not AF,
        self.doubtful = False  # and whether its evidence fell short of ``margin``.
        self._margin = margin
        self._threshold = threshold
        self._inertia = inertia
        self._cap = cap
        self._outputs = outputs
        self._classes = classes
        self._waves = waves
        self._limit = limit
        self._past = 0  # The evidence so far, for AF if it is positive.
        self._past_excess = 0  # Of the waves over their limit. It fades by a quarter a window.
        # For each open window, the oldest first.
        self._verdicts = ints(ahead + 1)
        self._evidence = ints(ahead + 1)
        self._excess = ints(ahead + 1)
        for i in range(ahead + 1):
            self._verdicts[i] = _ABSENT

    def push(self, reason: int, scores: "Ints", features: "Ints") -> bool:
        """Add a window. Return whether that settled the one ``ahead`` windows earlier."""
        if reason:
            return self._shift(-reason, 0, 0)
        if self._outputs == 1:
            evidence = max(min(scores[0] - self._threshold, self._cap), -self._cap)
            excess = features[self._waves] - self._limit if self._waves >= 0 else 0
            return self._shift(NON_AF, evidence, excess)
        best = 0
        for i in range(self._outputs):
            if scores[i] > scores[best]:
                best = i
        self.verdict = self._classes[best]
        self.score = scores[AF]
        return True

    def pad(self) -> bool:
        """Add a window beyond the end of the recording."""
        return self._shift(_ABSENT, 0, 0)

    def _shift(self, newest: int, its_evidence: int, its_excess: int) -> bool:
        """Shift a window in, and weigh all the evidence about the oldest."""
        verdicts = self._verdicts
        evidence = self._evidence
        inertia = self._inertia
        for i in range(self.ahead):
            verdicts[i] = verdicts[i + 1]
            evidence[i] = evidence[i + 1]
            self._excess[i] = self._excess[i + 1]
        verdicts[self.ahead] = newest
        evidence[self.ahead] = its_evidence
        self._excess[self.ahead] = its_excess

        future = 0
        for i in range(self.ahead, 0, -1):
            future = max(min(future + evidence[i], inertia), -inertia)
        verdict = verdicts[0]
        past = self._past
        if verdict < 0:
            past -= past >> _FADE  # What cannot be seen may have changed.
        past += evidence[0]
        self._past = max(min(past, inertia), -inertia)

        flagged = self._name()
        self.verdict = flagged if verdict >= 0 and past + future > 0 else verdict
        self.score = past + future + self._threshold if verdict >= 0 else 0
        self.calm = 3 * evidence[0] < -self._cap
        self.doubtful = self._margin > 0 and evidence[0] < self._margin
        return verdict != _ABSENT

    def _name(self) -> int:
        """AF or flutter, for the oldest window. Its neighbours count too, the nearest most."""
        future = 0
        for i in range(self.ahead, 0, -1):
            future = 3 * (future + self._excess[i]) >> 2
        past = self._past_excess + self._excess[0]
        self._past_excess = 3 * past >> 2 if self.ahead else 0
        return FLUTTER if past + future > 0 else AF
