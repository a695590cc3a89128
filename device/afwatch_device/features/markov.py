"""Markov scores for flutter against AF, after Moody and Mark, on intervals and on pairs of them."""

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

STATES = const(12)


def classify(intervals: "Ints", count: int, pair: int, states: "Ints") -> int:
    """Put each interval in a state by its ratio to a running mean: 7.5% steps, with 1 at the middle."""
    mean = 16 * (intervals[0] + pair * intervals[1])
    for i in range(count - pair):
        value = 16 * (intervals[i] + pair * intervals[i + pair])
        state = 40 * (value - mean) // (3 * mean) + STATES // 2
        states[i] = max(min(state, STATES - 1), 0)
        mean += (value - mean) >> 2
    return count - pair


class Markov:
    """``markov`` holds two tables of log(p in flutter / p in AF), in thousandths."""

    def __init__(self, markov: "Ints") -> None:
        self._scores = markov

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        """The mean over the transitions of the score, which is filtered with k = 0.25."""
        states = window.ordered
        for pair in range(2):
            count = classify(window.intervals, window.count, pair, states)
            filtered = result = 0
            for i in range(1, count):
                score = self._scores[(pair * STATES + states[i - 1]) * STATES + states[i]]
                filtered += (16 * score - filtered) >> 2
                result += filtered
            out[at + pair] = result // (16 * (count - 1))
        return at + 2
