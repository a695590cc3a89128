"""The front end for beats that something else has found."""

from afwatch_device.fixed import LARGEST
from afwatch_device.history import FULL
from afwatch_device.runtime import TYPE_CHECKING
from afwatch_device.signals.chatter import Chatter

if TYPE_CHECKING:
    from afwatch_device.history import Beats, History
    from afwatch_device.runtime import Ints


class BeatSeries:
    """Each value is the milliseconds to the next beat. A negative one is time that went unseen."""

    latency = 0

    def __init__(self, block: int) -> None:
        self.room = block
        self._at = 0
        self._wait = 0  # What is left of the current value, in ms.
        self._beat_due = False
        self._trust = 0
        self._chatter = Chatter()

    def advance(
        self, samples: "Ints", count: int, history: "History", until: int, found: "Beats"
    ) -> bool:
        if self._wait == 0 and self._at == count:
            self._at = 0
            return False
        found.count = 0
        while found.count < self.room and history.now < until:
            if self._wait == 0:
                if self._at == count:
                    break
                value = samples[self._at]
                self._at += 1
                self._chatter.take(value)
                self._wait = abs(value)
                if value < 0:
                    self._trust = 0
                else:
                    self._beat_due = True
            step = min(until - history.now, self._wait)
            history.now += step
            self._wait -= step
            if self._wait == 0 and self._beat_due:
                found.times[found.count] = history.now
                found.trust[found.count] = 0 if self._chatter.heard else self._trust
                found.count += 1
                self._beat_due = False
                self._trust = FULL
        return True

    def close(self) -> int:
        self._wait = LARGEST
        return 0
