"""Notes where the signal was missing. A beat's trust does not tell: the gate screens it later."""

from afwatch_device.codes import GAP
from afwatch_device.runtime import TYPE_CHECKING, compiled, const

if TYPE_CHECKING:
    from afwatch_device.firmware.loop import Firmware
    from afwatch_device.runtime import Ints

_MEMORY = const(10)  # Seconds: the longest interval, and the time that its beat takes to be found.
_FAR = const(0x3FFFFFFF)


@compiled
def count_lost_rows(samples: "Ints", count: int, channels: int) -> int:
    """A row with one good lead is not lost."""
    rows = 0
    at = 0
    while at < count:
        lost = 1
        for i in range(channels):
            if samples[at + i] != GAP:
                lost = 0
        rows += lost
        at += channels
    return rows


class GapWatch:
    """Stands between the firmware's intake and its pipeline."""

    def __init__(self, firmware: "Firmware") -> None:
        intake = firmware.intake
        self._channels = intake.signal.sensor.channels
        self._second = firmware.pipeline.second
        self._first = self._last = -_MEMORY - 1  # The seconds that the latest gaps span.
        self._pass_on = intake.feed_signal
        intake.feed_signal = self._feed

    def touches(self, first: int, last: int) -> bool:
        return first <= self._last and self._first <= last

    def _feed(self, samples: "Ints", count: int) -> None:
        if not count_lost_rows(samples, count, self._channels):
            self._pass_on(samples, count)
            return
        second = self._second()
        if second - self._last > _MEMORY:
            self._first = second
        self._last = _FAR  # Beats come out while these samples go in.
        self._pass_on(samples, count)
        self._last = self._second()
