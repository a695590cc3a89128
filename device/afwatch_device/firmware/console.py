"""The serial port while the firmware runs. It speaks only when spoken to, so it never blocks.

``?`` asks for a line of status. ``T``, digits and a newline give the seconds since 2020.
"""

import select
import sys

from afwatch_device.runtime import const

_DIGITS = const(48)


class Console:
    def __init__(self) -> None:
        self.asked = False
        self.time = 0  # Until the main loop has taken it.
        self._number = -1
        self._byte = bytearray(1)
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)

    def listen(self) -> None:
        for _ in range(32):  # A flood must not starve the sensors.
            if not self._ready(self._input) or not sys.stdin.buffer.readinto(self._byte):
                return
            byte = self._byte[0]
            if byte == ord("T"):
                self._number = 0
            elif 0 <= self._number < 100000000 and _DIGITS <= byte < _DIGITS + 10:
                self._number = 10 * self._number + byte - _DIGITS
            else:
                if byte == ord("\n") and self._number > 0:
                    self.time = self._number
                self.asked = self.asked or byte == ord("?")
                self._number = -1

    def may_answer(self) -> bool:
        asked = self.asked
        self.asked = False
        return asked and self._ready(self._output)

    def _ready(self, poller: "select.poll") -> bool:
        for _ in poller.ipoll(0):
            return True
        return False
