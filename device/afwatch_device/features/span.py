"""Runs feature kernels on the trusted intervals in and around a window."""

from afwatch_device.runtime import TYPE_CHECKING, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device.history import History
    from afwatch_device.roles import FeatureKernel, Ints


@micropython.viper
def _gather(
    times: ptr32, notes: ptr8, count: int, start: int, stop: int, min_trust: int, out: ptr32
) -> int:
    gathered = 0
    for i in range(1, count):
        if times[i] >= start and times[i - 1] < stop and notes[3 * i] >= min_trust:
            out[gathered] = times[i] - times[i - 1]
            gathered += 1
    return gathered


class Span:
    """The intervals that overlap the window or the ``before`` and ``after`` seconds around it.

    Untrusted ones are left out and the rest close ranks. The gate ensures that some remain.
    """

    def __init__(
        self, before: int, after: int, min_trust: int, kernels: "tuple[FeatureKernel, ...]"
    ) -> None:
        self._start = -1000 * before
        self._after = 1000 * after
        self._min_trust = min_trust
        self._kernels = kernels

    def measure(self, history: "History", length: int, out: "Ints", at: int) -> int:
        intervals = history.intervals
        count = _gather(
            history.times,
            history.notes,
            history.screened,
            self._start,
            length + self._after,
            self._min_trust,
            intervals,
        )
        for kernel in self._kernels:
            at = kernel(intervals, count, history.scratch, out, at)
        return at
