"""Markov scores for flutter against AF, after Moody and Mark, on intervals and on pairs of them."""

from afwatch_device.runtime import TYPE_CHECKING, const, micropython, ptr16, ptr32

if TYPE_CHECKING:
    from afwatch_device.history import History
    from afwatch_device.roles import Ints

STATES = const(12)


@micropython.viper
def classify(intervals: ptr32, count: int, pair: int, states: ptr32) -> int:
    """Put each interval in a state by its ratio to a running mean: 7.5% steps, with 1 at the middle."""
    mean = 16 * (intervals[0] + pair * intervals[1])
    for i in range(count - pair):
        value = 16 * (intervals[i] + pair * intervals[i + pair])
        state = 40 * (value - mean) // (3 * mean) + (STATES >> 1)
        states[i] = 0 if state < 0 else (state if state < STATES else STATES - 1)
        mean += (value - mean) >> 2
    return count - pair


@micropython.viper
def _mean_score(states: ptr32, count: int, scores: ptr16, pair: int) -> int:
    """The mean over the transitions of the score, which is filtered with k = 0.25."""
    filtered = 0
    result = 0
    for i in range(1, count):
        score = scores[(pair * STATES + states[i - 1]) * STATES + states[i]] - 32768
        filtered += (16 * score - filtered) >> 2
        result += filtered
    return result // (16 * (count - 1))


class Markov:
    """``markov`` holds two tables of log(p in flutter / p in AF), in thousandths, plus 32768."""

    def __init__(self, markov: ptr16) -> None:
        self._scores = markov

    def measure(self, history: "History", length: int, out: "Ints", at: int) -> int:
        for pair in range(2):
            count = classify(history.intervals, history.gathered, pair, history.scratch)
            out[at + pair] = _mean_score(history.scratch, count, self._scores, pair)
        return at + 2
