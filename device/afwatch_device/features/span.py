"""Chooses the beats, in and around a window, for the features that follow it."""

from afwatch_device.fixed import sort
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints


class Span:
    """The intervals that overlap the window or the ``before`` and ``after`` seconds around it.

    Untrusted ones are left out and the rest close ranks. The gate ensures that four remain.
    """

    def __init__(self, before: int, after: int, min_trust: int, ordered: int, entropy: int) -> None:
        self.entropy = entropy  # Whether a sample entropy follows.
        self._start = -1000 * before
        self._after = 1000 * after
        self._min_trust = min_trust
        self._ordered = ordered

    def __call__(self, window: "Window", out: "Ints", at: int) -> int:
        """It writes no features of its own."""
        history = window.history
        times = history.times
        first = 0
        while first < history.screened and times[first] < self._start:
            first += 1
        first = max(first, 1)
        last = 0
        while last < history.screened - 1 and times[last] < window.length + self._after:
            last += 1
        count = 0
        for i in range(first, last + 1):
            if history.trust[i] >= self._min_trust:
                window.intervals[count] = times[i] - times[i - 1]
                count += 1
        window.first = first
        window.stop = last + 1
        window.min_trust = self._min_trust
        window.count = count
        if self._ordered:
            sort(window.intervals, window.ordered, count)
        return at
