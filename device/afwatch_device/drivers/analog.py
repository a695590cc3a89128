"""One to three analogue ECG channels on the ADC, such as from AD8232 boards."""

from afwatch_device.codes import GAP, LOST
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from typing import Any

_ROWS = const(128)
_RAIL = const(400)  # Of 65535. An amplifier this near either end has saturated.


class AnalogEcg:
    """A timer fills a ring. ``lead_off`` holds, for each ADC, pins that go high when a lead is off.

    ``rate`` must divide a million. ``clock`` is the ``time`` module.
    """

    def __init__(
        self,
        adcs: "tuple[Any, ...]",
        lead_off: "tuple[tuple[Any, ...], ...]",
        timer: "Any",
        clock: "Any",
        rate: int,
    ) -> None:
        self.rate = rate
        self.channels = len(adcs)
        self.samples = ints(_ROWS * len(adcs))
        self._adcs = adcs
        self._lead_off = lead_off
        self._timer = timer
        self._clock = clock
        self._period = 1000000 // rate
        self._ring = ints(_ROWS * len(adcs))
        # The timer alone moves the head and the loop alone the tail, so they need no lock.
        self._head = self._tail = self._due = 0
        self._overflowed = False

    def start(self) -> None:
        self._timer.deinit()
        self._tail = self._head
        self._due = self._clock.ticks_add(self._clock.ticks_us(), self._period)
        self._timer.init(freq=self.rate, callback=self._sample)

    def stop(self) -> None:
        self._timer.deinit()

    def read(self) -> int:
        head = self._head
        if self._overflowed:
            self._tail = head
            self._overflowed = False
            return LOST
        count = 0
        while self._tail != head:
            for channel in range(self.channels):
                self.samples[count] = self._ring[self._tail * self.channels + channel]
                count += 1
            self._tail = (self._tail + 1) % _ROWS
        return count

    def _sample(self, timer: "Any") -> None:
        """Keep to the clock, not to the calls: those come late or never while flash is written."""
        clock = self._clock
        now = clock.ticks_us()
        rows = (clock.ticks_diff(now, self._due) + self._period * 3 // 2) // self._period
        if rows < -1 or rows >= (self._tail - self._head - 1) % _ROWS + 1:
            self._overflowed = True
            self._due = clock.ticks_add(now, self._period)
            return
        for row in range(rows):
            for channel in range(self.channels):
                # The present value can stand in for one late row, but not for more.
                value = self._measure(channel) if rows - row <= 2 else GAP
                self._ring[self._head * self.channels + channel] = value
            self._head = (self._head + 1) % _ROWS
            self._due = clock.ticks_add(self._due, self._period)

    def _measure(self, channel: int) -> int:
        for pin in self._lead_off[channel]:
            if pin.value():
                return GAP
        value = self._adcs[channel].read_u16()
        return value if _RAIL < value < 65535 - _RAIL else GAP
