"""Decides whether a window can be read, and if not, why."""

from afwatch_device.codes import FEW_BEATS, MISSING, MOTION, NOISE, TOO_SHORT
from afwatch_device.history import LAP
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.history import History

_BLAMED = const(5)  # A fault is the reason if it spoils one second in so many.


class Gate:
    """A window is readable when intervals of ``min_trust`` cover ``min_share`` percent of it.

    They must number ``min_intervals`` and average ``mean_trust``, or ``opening_trust`` unless the
    last window was readable: noise passes for a signal now and then, but not for long. A second
    that moves more than ``max_motion`` mg spoils every interval that touches it. At least
    ``min_run`` of the intervals must follow one another.
    """

    def __init__(
        self,
        min_trust: int,
        mean_trust: int,
        opening_trust: int,
        min_share: int,
        min_intervals: int,
        max_motion: int,
        max_interval: int,
        min_run: int,
    ) -> None:
        self._min_trust = min_trust
        self._mean_trust = mean_trust
        self._opening_trust = opening_trust
        self._min_share = min_share
        self._min_intervals = min_intervals
        self._max_level = max_motion // 2
        self._max_interval = max_interval
        self._min_run = min_run
        self._needed = opening_trust
        # What the open window holds.
        self._beats = 0
        self._trusted = 0
        self._trusted_ms = 0
        self._trust_sum = 0
        self._spoilt = ints(NOISE + 1)  # Seconds, for each fault.

    def check(self, history: "History", length: int, reach: int) -> int:
        """Return 0 for a readable window of ``length`` ms, or else the reason.

        Intervals are screened up to ``reach`` ms, as far as the features look.
        """
        worst = self._count_faults(history, length, reach)
        history.screened = self._screen(history, length, reach)
        if (
            self._trusted >= self._min_intervals
            and 100 * self._trusted_ms >= self._min_share * length
            and self._trust_sum >= self._needed * self._trusted
            and (self._min_run == 0 or self._has_run(history, length))
        ):
            self._needed = self._mean_trust
            return 0
        self._needed = self._opening_trust
        if 1000 * _BLAMED * self._spoilt[worst] >= length:
            return worst
        if self._beats >= self._min_intervals:
            return NOISE
        return TOO_SHORT if length < 1000 * self._min_intervals else FEW_BEATS

    def _has_run(self, history: "History", length: int) -> bool:
        run = 0
        for i in range(1, history.screened):
            if history.times[i] >= 0 and history.times[i - 1] < length:
                run = run + 1 if history.trust[i] >= self._min_trust else 0
                if run >= self._min_run:
                    return True
        return False

    def _count_faults(self, history: "History", length: int, reach: int) -> int:
        """Mark movement as a fault, and return the window's most common one."""
        spoilt = self._spoilt
        faults = history.faults
        for fault in range(NOISE + 1):
            spoilt[fault] = 0
        for i in range(reach // 1000):
            at = (history.second + i) & LAP
            if faults[at] == 0 and history.motion[at] > self._max_level:
                faults[at] = MOTION
            if 1000 * i < length:
                spoilt[faults[at]] += 1
        worst = MISSING
        for fault in range(MISSING + 1, NOISE + 1):
            if spoilt[fault] > spoilt[worst]:
                worst = fault
        return worst

    def _screen(self, history: "History", length: int, reach: int) -> int:
        """Withdraw trust from intervals that touch a fault, and add up what the window has left."""
        times = history.times
        trust = history.trust
        self._beats = self._trusted = self._trusted_ms = self._trust_sum = 0
        for i in range(1, history.count):
            stop = times[i]
            if stop < 0:
                continue
            if stop >= reach:
                return i
            start = times[i - 1]
            if stop - start > self._max_interval:
                trust[i] = 0
            if trust[i]:
                for second in range(start // 1000, stop // 1000 + 1):
                    if history.faults[(history.second + second) & LAP]:
                        trust[i] = 0
            if start < length:
                self._beats += 1
                if trust[i] >= self._min_trust:
                    self._trusted += 1
                    self._trust_sum += trust[i]
                    self._trusted_ms += min(stop, length) - max(start, 0)
        return history.count
