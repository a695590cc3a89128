"""Runs feature kernels on the beats in and around a window."""

from afwatch_device.fixed import sort
from afwatch_device.runtime import TYPE_CHECKING, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device.history import History
    from afwatch_device.roles import IntervalKernel, Ints, NoteKernel


@micropython.viper
def _first_from(times: ptr32, count: int, time: int) -> int:
    at = 0
    while at < count and times[at] < time:
        at += 1
    return at


@micropython.viper
def _gather(times: ptr32, notes: ptr8, first: int, stop: int, min_trust: int, out: ptr32) -> int:
    count = 0
    for i in range(first, stop):
        if notes[3 * i] >= min_trust:
            out[count] = times[i] - times[i - 1]
            count += 1
    return count


class Span:
    """The intervals that overlap the window or the ``before`` and ``after`` seconds around it.

    Untrusted ones are left out and the rest close ranks. The gate ensures that four remain. With
    ``ordered``, the scratch array starts with a sorted copy; kernels may use 64 places after that.
    """

    def __init__(
        self,
        before: int,
        after: int,
        min_trust: int,
        ordered: int,
        on_intervals: "tuple[IntervalKernel, ...]",
        on_notes: "tuple[NoteKernel, ...]",
    ) -> None:
        self._start = -1000 * before
        self._after = 1000 * after
        self._min_trust = min_trust
        self._ordered = ordered
        self._on_intervals = on_intervals
        self._on_notes = on_notes

    def measure(self, history: "History", length: int, out: "Ints", at: int) -> int:
        times = history.times
        intervals = history.intervals
        scratch = history.scratch
        first = _first_from(times, history.screened, self._start) or 1
        stop = _first_from(times, history.screened - 1, length + self._after) + 1
        count = _gather(times, history.notes, first, stop, self._min_trust, intervals)
        history.gathered = count
        if self._ordered:
            sort(intervals, scratch, count)
        for on_intervals in self._on_intervals:
            at = on_intervals(intervals, count, scratch, out, at)
        for on_notes in self._on_notes:
            at = on_notes(history.notes, first, stop, self._min_trust, out, at)
        return at
