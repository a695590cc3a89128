"""Tells when a chest strap counts noise as beats.

It then reports intervals that jump about just above its own dead time. AF does that only at over
170 a minute, which is rare, and so is given up as unreadable.
"""

from afwatch_device.history import LONGEST
from afwatch_device.runtime import const

_HASTY = const(300)  # An interval under this many ms,
_JUMP = const(25)  # and so far from the one before.
_RACING = const(345)  # The usual interval must be under this too,
_RACING_IF_LOOSE = const(520)  # or under this for a strap that has lately lost contact.
_SLACK = const(50)
_LATELY = const(100)  # Beats.
# The running share of hasty beats, in thousandths, at which it starts and stops.
_START = const(150)
_STOP = const(40)


class Chatter:
    def __init__(self) -> None:
        self.heard = False
        self._last = 0
        self._usual = 1000
        self._share = 0
        self._loose = 0

    def take(self, value: int) -> None:
        """Take an interval, or a negative value for time that went unseen."""
        if value <= 0 or value > LONGEST:
            self._loose = _LATELY
            return
        hasty = value < _HASTY and abs(value - self._last) > _JUMP
        self._share += ((1000 if hasty else 0) - self._share) >> 4
        self._usual += (value - self._usual) >> 3
        self._last = value
        self._loose = max(self._loose - 1, 0)
        racing = _RACING_IF_LOOSE if self._loose else _RACING
        if self._share > _START and self._usual < racing:
            self.heard = True
        elif self._share < _STOP or self._usual > racing + _SLACK:
            self.heard = False
