"""Marks the seconds in which a signal is missing, flat or clipped."""

from afwatch_device.codes import CLIPPED, FLAT, GAP, MISSING
from afwatch_device.fixed import LARGEST
from afwatch_device.history import LAP
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints


class Health:
    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._patience = rate // 8  # A signal may rest for so many samples,
        self._most_pinned = rate // 16  # and so many more make a second clipped.
        self._second = 0
        self._seen = 0
        self._low = LARGEST
        self._high = -LARGEST
        self._range = 0  # Of the previous second.
        self._last = 0
        self._move = 0  # The last change,
        self._earlier_move = 0  # and the one before.
        self._held = 0
        self._pinned = 0

    def check(self, samples: "Ints", count: int, faults: bytearray) -> None:
        at = 0
        while at < count:
            stop = min(count, at + self._rate - self._seen)
            for i in range(at, stop):
                sample = samples[i]
                self._low = min(self._low, sample)
                self._high = max(self._high, sample)
                if sample != self._last:
                    self._earlier_move = self._move
                    self._move = sample - self._last
                    self._last = sample
                    self._held = 0
                elif self._held < self._patience:
                    self._held += 1
                elif abs(self._move) + abs(self._earlier_move) > self._range >> 4:
                    # A slow pulse may level out, but only a rail stops the signal dead.
                    self._pinned += 1
            self._seen += stop - at
            at = stop
            if self._seen == self._rate:
                self._close_second(faults)

    def _close_second(self, faults: bytearray) -> None:
        fault = 0
        if self._low == GAP:
            fault = MISSING
        else:
            self._range = self._high - self._low
            if self._range == 0:
                fault = FLAT
            elif self._pinned > self._most_pinned:
                fault = CLIPPED
        faults[self._second] = fault
        self._second = (self._second + 1) & LAP
        self._seen = self._pinned = 0
        self._low = LARGEST
        self._high = -LARGEST
