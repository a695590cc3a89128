"""A channel's quality: the height of its complexes over the noise between them."""

from afwatch_device.ecg.lead import MUTED
from afwatch_device.history import FULL
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

COMPLEX = const(10)  # Ticks. A complex is over in 160 ms.
LOST_SIGNAL = const(-1)
_SCALE = const(7)  # With the least noise that is counted, the best quality is 225.


class Quality:
    def __init__(self) -> None:
        self.level = 0  # A typical complex.
        self.evenness = FULL  # How like the last one each second's peak has lately been.
        self._peak = 0  # In the last second,
        self._earlier_peak = 0  # and in the one before.
        self._floor = 0

    def rate(self, envelope: "Ints", mask: int, start: int, stop: int) -> int:
        """Rate one second: from 1 to 225, 0 if it is flat, or ``LOST_SIGNAL``."""
        latest = floor = 0
        lost = False
        for at in range(start, stop):
            value = envelope[at & mask]
            if value > latest:
                latest = value
            elif value == MUTED:
                lost = True
            # The lower of two values a complex apart is noise.
            value = min(value, envelope[(at - COMPLEX) & mask])
            floor += (value + 1) >> 2
        floor >>= 4

        if self._peak:
            ratio = min(latest, self._peak) // ((max(latest, self._peak) >> 8) + 1)
            self.evenness += (ratio - self.evenness) >> 2
        oldest = self._earlier_peak
        peak = max(latest, max(self._peak, oldest))
        revived = oldest == 0 or self._peak == 0
        self._earlier_peak = self._peak
        self._peak = latest
        level = usual = self.level
        if peak < level:
            level -= (level - peak + 1) >> 1
        elif peak < level + (level >> 2) or oldest >> 3 >= level:
            level = peak
        else:
            level += (level >> 2) + 1  # An artefact must last to pass for a complex.
        self.level = level

        noise = floor + (self._floor >> 1) + (level >> 5) + 1
        self._floor = floor
        if usual and latest > usual + (usual >> 1):  # An electrode that pops.
            noise += (latest - usual - (usual >> 1)) >> 1
        if lost:
            return LOST_SIGNAL
        if peak == 0:
            return 0
        if latest <= level >> 8 or revived:
            return 1  # A lead that has just come off, or back on, with a step.
        return _SCALE * min(level, peak) // noise + 1
