"""Weighs each window's score against its neighbours', and picks its class.

This is Viterbi decoding for two states, with a bounded look ahead. Changing state costs ``inertia``,
so a change needs that much evidence in all, from one plain window or several doubtful ones. Unlike
an average, it leaves the onset of AF sharp.
"""

from afwatch_device.codes import AF, NON_AF
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

_ABSENT = const(-255)  # Stands for a window beyond either end of the recording.

_AHEAD = const(0)
_INERTIA = const(1)
_PAST = const(2)  # The evidence so far, for AF if it is positive.
_ROWS = const(3)  # A class or minus a reason, and evidence, for each open window.


@micropython.viper
def _weigh(state: ptr32, verdict: int, evidence: int) -> int:
    """Shift a window in, and return all the evidence about the oldest."""
    newest = _ROWS + 2 * state[_AHEAD]
    for i in range(_ROWS, newest):
        state[i] = state[i + 2]
    state[newest] = verdict
    state[newest + 1] = evidence

    high = state[_INERTIA]
    low = 0 - high
    future = 0
    while newest > _ROWS:
        future += state[newest + 1]
        future = low if future < low else (high if future > high else future)
        newest -= 2
    past = state[_PAST]
    if state[_ROWS] < 0:
        past -= past >> 3  # What cannot be seen may have changed.
    past += state[_ROWS + 1]
    state[_PAST] = low if past < low else (high if past > high else past)
    return past + future


class Verdicts:
    """With one score, evidence for AF is its excess over ``threshold``, up to ``cap`` either way.

    With several, the highest wins, and ``classes`` gives the class index of each.
    """

    def __init__(
        self, threshold: int, inertia: int, cap: int, ahead: int, classes: "tuple[int, ...]"
    ) -> None:
        self.ahead = ahead
        self.verdict = 0  # A class index, or minus the reason for an unreadable window.
        self.score = 0
        self.calm = False  # Whether that window, taken alone, was plainly not AF.
        self._threshold = threshold
        self._cap = cap
        self._classes = classes
        self._state = state = ints(_ROWS + 2 * ahead + 2)
        state[_AHEAD] = ahead
        state[_INERTIA] = inertia
        for row in range(ahead + 1):
            state[_ROWS + 2 * row] = _ABSENT

    def push(self, reason: int, scores: "Ints") -> bool:
        """Add a window. Return whether that settled the one ``ahead`` windows earlier."""
        if reason:
            return self._shift(-reason, 0)
        if len(scores) == 1:
            return self._shift(NON_AF, max(min(scores[0] - self._threshold, self._cap), -self._cap))
        best = 0
        for i in range(len(scores)):
            if scores[i] > scores[best]:
                best = i
        self.verdict = self._classes[best]
        self.score = scores[AF]
        return True

    def pad(self) -> bool:
        """Add a window beyond the end of the recording."""
        return self._shift(_ABSENT, 0)

    def _shift(self, verdict: int, evidence: int) -> bool:
        evidence = _weigh(self._state, verdict, evidence)
        verdict = self._state[_ROWS]
        self.verdict = AF if verdict >= 0 and evidence > 0 else verdict
        self.score = evidence + self._threshold if verdict >= 0 else 0
        self.calm = 3 * self._state[_ROWS + 1] < -self._cap
        return verdict != _ABSENT
