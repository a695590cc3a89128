"""The recent past: beats, and what went wrong in each second.

Times are milliseconds from the start of the open window, and move back whenever a window closes.
So the only number that grows is ``second``, and 31 bits hold that for 34 years.
"""

from afwatch_device.runtime import const, ints

SHORTEST = const(200)  # Intervals outside these bounds, in ms, are never trusted.
LONGEST = const(3000)
LAP = const(255)  # What is known of a second lies at ``second & LAP``.
FULL = const(255)  # The top of the scales that fit a byte: trust, matches and movement.


class Beats:
    """The beats that a front end has just found. All but their times are from 0 to 255."""

    def __init__(self, room: int) -> None:
        self.count = 0
        self.times = ints(room)
        self.trust = bytearray(room)  # In the interval that the beat ends.
        self.shape = bytearray(room)  # PPG: the logarithm of its size. ECG: the QRS's match.
        self.p_wave = bytearray(room)  # ECG: how well it matches the recent ones.


class History:
    """Beats from ``before`` seconds ahead of the open window until ``span`` seconds later.

    Its arrays are those of ``Beats``. Beat 0 only starts the first interval.
    """

    def __init__(self, before: int, span: int) -> None:
        self._oldest = -1000 * before
        self.room = span * 1000 // SHORTEST + 2
        self.second = 0  # Where the open window starts.
        self.now = 0
        self.count = 1
        self.screened = 1  # The beats that the gate has seen, which alone the features may use.
        self.heard = 0  # The first second whose acceleration has not arrived.
        self.faults = bytearray(LAP + 1)  # A reason code or 0 for each second.
        self.motion = bytearray(LAP + 1)  # Movement in each second, in steps of 2 mg.
        self.trust = bytearray(self.room)
        self.shape = bytearray(self.room)
        self.p_wave = bytearray(self.room)
        self.times = ints(self.room)
        self.times[0] = self._oldest - 2 * LONGEST

    def add(self, found: Beats, i: int) -> None:
        at = self.count
        if at < self.room:
            self.times[at] = found.times[i]
            interval = found.times[i] - self.times[at - 1]
            self.trust[at] = found.trust[i] if SHORTEST <= interval <= LONGEST else 0
            self.shape[at] = found.shape[i]
            self.p_wave[at] = found.p_wave[i]
            self.count = at + 1

    def add_motion(self, level: int) -> None:
        self.motion[self.heard & LAP] = min(level, FULL)
        self.heard += 1

    def clear_unheard(self, stop: int) -> None:
        """Wipe what an earlier lap left in the seconds whose acceleration has not arrived."""
        for second in range(max(self.heard, self.second), stop):
            self.motion[second & LAP] = 0

    def slide(self, seconds: int) -> None:
        """Open the next window."""
        step = 1000 * seconds
        self.second += seconds
        self.now -= step
        times = self.times
        first = 0
        while first + 1 < self.count and times[first + 1] - step < self._oldest:
            first += 1
        self.count -= first
        for i in range(self.count):
            times[i] = times[first] - step
            self.trust[i] = self.trust[first]
            self.shape[i] = self.shape[first]
            self.p_wave[i] = self.p_wave[first]
            first += 1
        # Through a long silence the last beat would recede until its time overflowed.
        times[0] = max(times[0], self._oldest - 2 * LONGEST)
