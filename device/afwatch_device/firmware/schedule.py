"""Decides when the sensor is on. Its times are seconds of signal."""

from afwatch_device.codes import AF, FLUTTER, WINDOW
from afwatch_device.firmware.marks import MOVED, SAMPLED, SCHEDULED
from afwatch_device.runtime import TYPE_CHECKING, compiled, const, ints

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

_RING = const(255)  # A window's marks wait for its verdict at its number ``& _RING``.
_RESTLESS = const(6)  # So many seconds of movement in a row rest the LED.
_CALM = const(3)  # So many seconds without any let a reading begin.
_WARM_UP = const(3)  # The sensor starts so long before a reading's first window.
_TRIES = const(3)  # At each reading.

# What ``_feel`` keeps, after the gravity on three axes.
_SUM = const(3)
_ROWS = const(4)
_NEXT = const(5)
_SETTLED = const(6)


@compiled
def _feel(samples: "Ints", count: int, stride: int, felt: "Ints") -> None:
    """Add up the distance from gravity as ``Motion`` does, whose result a compiled pipeline hides."""
    at = felt[_NEXT]
    while at < count:
        if abs(samples[at]) + abs(samples[at + 1]) + abs(samples[at + 2]) < 100000:  # No gap.
            for axis in range(3):
                sample = samples[at + axis] << 8
                if not felt[_SETTLED]:
                    felt[axis] = sample
                sample -= felt[axis]
                felt[axis] += sample >> 3
                felt[_SUM] += abs(sample) >> 8
            felt[_ROWS] += 1
            felt[_SETTLED] = 1
        at += stride
    felt[_NEXT] = at - count


class Schedule:
    """Reads all the time, but with ``rests``, not while the wearer keeps moving.

    Moving is over ``max_motion`` mg, in one row of acceleration out of every ``thinning``.
    """

    def __init__(self, window: int, max_motion: int, thinning: int, rests: int) -> None:
        self.reading = True  # Whether the sensor should be on,
        self.listening = True  # and the accelerometer.
        self._window = window
        self._max_motion = max_motion
        self._stride = 3 * thinning
        self._rests = rests
        self._second = 0
        self._moving = 0  # Seconds in a row.
        self._felt = ints(_SETTLED + 1)
        self._marks = bytearray(_RING + 1)
        self._marks[0] = SAMPLED | SCHEDULED

    def feel(self, samples: "Ints", count: int) -> None:
        """Take acceleration."""
        _feel(samples, count, self._stride, self._felt)

    def take(self, kind: int, second: int, first: int, other: int) -> None:
        """Take one of the pipeline's events. It needs no beats."""

    def marks(self, second: int) -> int:
        """How the window at ``second`` was sampled: bits from marks.py."""
        return self._marks[second // self._window & _RING]

    def tick(self) -> None:
        """Another second has passed."""
        self._second += 1
        felt = self._felt
        if not felt[_ROWS]:  # Without an accelerometer, the wearer counts as still.
            felt[_SETTLED] = 0
        self._moving = self._moving + 1 if felt[_SUM] > self._max_motion * felt[_ROWS] else 0
        felt[_SUM] = felt[_ROWS] = 0
        self.reading = self._plan()
        if self._rests and self._moving >= _RESTLESS:
            self.reading = False
            self._marks[self._second // self._window & _RING] |= MOVED

    def _plan(self) -> bool:
        """Mark each window before it begins. Return whether the coming second is wanted."""
        if self._second % self._window == 0:
            self._marks[self._second // self._window & _RING] = SAMPLED | SCHEDULED
        return True


class Periodic(Schedule):
    """Reads for ``read`` seconds in ``every``, once still, and for ``follow`` after a verdict of AF.

    The sensor does not wait for a reading's verdicts: if they are AF, it starts again. Which windows
    are scheduled never depends on the rhythm, so that they are a fair sample of it.
    """

    def __init__(
        self,
        window: int,
        max_motion: int,
        thinning: int,
        rests: int,
        read: int,
        every: int,
        follow: int,
    ) -> None:
        super().__init__(window, max_motion, thinning, rests)
        self._read = read
        self._every = every
        self._follow = follow
        self._due = 0  # When the next reading is.
        self._tries = 0  # That the present one has left.
        self._left = 0  # Seconds of the present try that have no window yet,
        self._spoilt = 0  # and those in which the wearer moved.
        self._trying = False
        self._still = _CALM  # Seconds in a row.
        self._until = 0  # The end of following AF.
        self._mark(0)

    def take(self, kind: int, second: int, first: int, other: int) -> None:
        if kind == WINDOW and (first == AF or first == FLUTTER):
            self._until = self._second + self._follow

    def _plan(self) -> bool:
        if self._moving:
            self._still = 0
            self._spoilt += 1
        else:
            self._still += 1
        soon = self._second + _WARM_UP
        if soon % self._window == 0:
            self._mark(soon)
        wanted = (self.marks(self._second) | self.marks(soon)) & SAMPLED > 0
        # The accelerometer needs a second to start, and another to find gravity.
        self.listening = wanted or self._tries > 0 or soon + _CALM + 2 >= self._due
        return wanted

    def _mark(self, start: int) -> None:
        """Decide on the window that begins at ``start``."""
        if self._trying:
            if 3 * self._spoilt > self._read:
                self._trying = False
            elif self._left <= 0:
                self._trying = False
                self._tries = 0
        if start >= self._due:
            self._due += self._every
            self._tries = _TRIES
            self._trying = False
        if self._tries and not self._trying and self._still >= _CALM:
            self._tries -= 1
            self._trying = True
            self._left = self._read
            self._spoilt = 0
        marks = SAMPLED if start < self._until else 0
        if self._trying:
            self._left -= self._window
            marks = SAMPLED | SCHEDULED
        self._marks[start // self._window & _RING] = marks
