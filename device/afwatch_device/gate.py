"""Decides whether a window can be read, and if not, why."""

from afwatch_device.codes import FEW_BEATS, MOTION, NOISE, TOO_SHORT
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device.history import History

_FAULTS = const(0)  # Seconds for each fault code, 0 to NOISE.
_MIN_TRUST = const(6)
_MAX_MOTION = const(7)
_BEATS = const(8)
_TRUSTED = const(9)
_TRUSTED_MS = const(10)
_TRUST_SUM = const(11)
_LONGEST = const(12)


@micropython.viper
def _count_faults(
    state: ptr32, faults: ptr8, motion: ptr8, second: int, length: int, reach: int
) -> int:
    """Mark movement as a fault, and return the window's most common one."""
    for code in range(int(NOISE) + 1):
        state[_FAULTS + code] = 0
    for i in range(reach // 1000):
        at = (second + i) & 255
        if faults[at] == 0 and motion[at] > state[_MAX_MOTION]:
            faults[at] = int(MOTION)
        if 1000 * i < length:
            state[_FAULTS + faults[at]] += 1
    worst = 1
    for code in range(2, int(NOISE) + 1):
        if state[_FAULTS + code] > state[_FAULTS + worst]:
            worst = code
    return worst


@micropython.viper
def _screen(
    state: ptr32,
    times: ptr32,
    notes: ptr8,
    count: int,
    faults: ptr8,
    second: int,
    length: int,
    reach: int,
) -> int:
    """Withdraw trust from intervals that touch a fault, and add up what the window has left."""
    for total in range(_BEATS, _TRUST_SUM + 1):
        state[total] = 0
    for i in range(1, count):
        start = times[i - 1]
        stop = times[i]
        if stop < 0:
            continue
        if stop >= reach:
            return i
        if stop - start > state[_LONGEST]:
            notes[3 * i] = 0
        if notes[3 * i]:
            for touched in range(second + start // 1000, second + stop // 1000 + 1):
                if faults[touched & 255]:
                    notes[3 * i] = 0
        if start >= length:
            continue
        state[_BEATS] += 1
        if notes[3 * i] >= state[_MIN_TRUST]:
            state[_TRUSTED] += 1
            state[_TRUST_SUM] += notes[3 * i]
            state[_TRUSTED_MS] += (stop if stop < length else length) - (start if start > 0 else 0)
    return count


class Gate:
    """A window is readable when intervals of ``min_trust`` cover ``min_share`` percent of it.

    They must number ``min_intervals`` and average ``mean_trust``, or ``opening_trust`` unless the
    last window was readable: noise passes for a signal now and then, but not for long. A second
    that moves more than ``max_motion`` mg spoils every interval that touches it.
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
    ) -> None:
        self._mean_trust = mean_trust
        self._opening_trust = self._needed = opening_trust
        self._min_share = min_share
        self._min_intervals = min_intervals
        self._state = ints(13)
        self._state[_LONGEST] = max_interval
        self._state[_MIN_TRUST] = min_trust
        self._state[_MAX_MOTION] = max_motion // 2

    def check(self, history: "History", length: int, reach: int) -> int:
        """Return 0 for a readable window of ``length`` ms, or else the reason.

        Intervals are screened up to ``reach`` ms, as far as the features look.
        """
        state = self._state
        faults = history.faults
        second = history.second
        worst = _count_faults(state, faults, history.motion, second, length, reach)
        history.screened = _screen(
            state, history.times, history.notes, history.count, faults, second, length, reach
        )
        if (
            state[_TRUSTED] >= self._min_intervals
            and 100 * state[_TRUSTED_MS] >= self._min_share * length
            and state[_TRUST_SUM] >= self._needed * state[_TRUSTED]
        ):
            self._needed = self._mean_trust
            return 0
        self._needed = self._opening_trust
        if 5000 * state[_FAULTS + worst] >= length:
            return worst
        if state[_BEATS] >= self._min_intervals:
            return NOISE
        return TOO_SHORT if length < 1000 * self._min_intervals else FEW_BEATS
