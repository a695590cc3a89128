"""The recent past: beats, and what went wrong in each second.

Times are milliseconds from the start of the open window, and move back whenever a window closes.
So the only number that grows is ``second``, and 31 bits hold that for 34 years.
"""

from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.roles import Ints

SHORTEST = const(200)  # Intervals outside these bounds, in ms, are never trusted.
LONGEST = const(3000)


@micropython.viper
def _append(times: ptr32, notes: ptr8, count: int, room: int, found: ptr32, new: int) -> int:
    for i in range(new):
        if count == room:
            break
        times[count] = found[4 * i]
        for note in range(3):
            notes[3 * count + note] = found[4 * i + 1 + note]
        interval = times[count] - times[count - 1]
        if interval < SHORTEST or interval > LONGEST:
            notes[3 * count] = 0
        count += 1
    return count


@micropython.viper
def _slide(times: ptr32, notes: ptr8, count: int, step: int, oldest: int) -> int:
    first = 0
    while first + 1 < count and times[first + 1] - step < oldest:
        first += 1
    for i in range(count - first):
        times[i] = times[first + i] - step
    for i in range(3 * (count - first)):
        notes[i] = notes[3 * first + i]
    # Through a long silence the last beat would recede until its time overflowed.
    if times[0] < oldest - 2 * LONGEST:
        times[0] = oldest - 2 * LONGEST
    return count - first


class History:
    """Beats from ``before`` seconds ahead of the open window until ``span`` seconds later.

    Beat ``i`` has a time and three notes, ``notes[3 * i:]``, each 0-255: trust in the interval that
    it ends, and two of the front end's own. PPG notes the logarithm of the pulse's size; ECG, how
    well the complex and the P wave match their templates. Beat 0 only starts the first interval.
    """

    def __init__(self, before: int, span: int, front: "Any", accelerometer: "Any") -> None:
        self.front = front  # For the few features that need more than beats.
        self.accelerometer = accelerometer
        self._oldest = -1000 * before
        self.room = span * 1000 // SHORTEST + 2
        self.second = 0  # Where the open window starts.
        self.now = 0
        self.count = 1
        self.screened = 1  # The beats that the gate has seen, which alone the features may use.
        self.times = ints(self.room)
        self.times[0] = self._oldest - 2 * LONGEST
        self.notes = bytearray(3 * self.room)
        self.faults = bytearray(256)  # A reason code or 0 for each second, at second & 255.
        self.motion = bytearray(256)  # Movement in each second, in steps of 2 mg.
        # Shared by the features, which run one after another.
        self.intervals = ints(self.room)
        self.gathered = 0  # How many of them the last span left there.
        self.scratch = ints(self.room + 64)

    def add(self, found: "Ints", count: int) -> None:
        self.count = _append(self.times, self.notes, self.count, self.room, found, count)

    def slide(self, seconds: int) -> None:
        """Open the next window."""
        self.second += seconds
        self.now -= 1000 * seconds
        self.count = _slide(self.times, self.notes, self.count, 1000 * seconds, self._oldest)
