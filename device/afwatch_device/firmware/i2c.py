"""An I2C bus that frees itself. A chip that is cut off in mid-byte holds SDA low for ever."""

from afwatch_device.firmware.heap import lock_heap, open_heap
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MOST_CLOCKS = const(9)  # A byte and its acknowledgement.


class RecoveringBus:
    """``make`` gives a new ``machine.I2C``. The pins are numbers, ``Pin`` objects or None.

    A transfer that fails still raises, since a FIFO may have been read in part.
    """

    def __init__(self, make: "Callable[[], Any]", scl: "Any", sda: "Any") -> None:
        self._make = make
        self._scl = scl
        self._sda = sda
        self._open()

    def readfrom_mem_into(self, address: int, register: int, buffer: "Any") -> None:
        try:
            self._read(address, register, buffer)
        except OSError:
            self._recover()
            raise

    def writeto(self, address: int, buffer: "Any") -> None:
        try:
            self._bus.writeto(address, buffer)
        except OSError:
            self._recover()
            raise

    def _open(self) -> None:
        self._bus = self._make()
        self._read = self._bus.readfrom_mem_into  # Finding it at each call costs a board more.

    def _recover(self) -> None:
        depth = open_heap()
        try:
            if self._scl is not None and self._sda is not None:
                _free_lines(self._scl, self._sda)
            self._open()
        finally:
            lock_heap(depth)


def _free_lines(scl: "Any", sda: "Any") -> None:
    pin: Any = __import__("machine").Pin
    scl = pin(scl, pin.OPEN_DRAIN, pin.PULL_UP, value=1)
    sda = pin(sda, pin.OPEN_DRAIN, pin.PULL_UP, value=1)
    for _ in range(_MOST_CLOCKS):
        if sda.value():
            break
        _pulse(scl)
    # A start and a stop. With SCL high throughout, no chip can put out another bit.
    _pulse(sda)


def _pulse(line: "Any") -> None:
    time: Any = __import__("time")
    for level in (0, 1):
        line.value(level)
        time.sleep_ms(1)  # Any pace will do, and not every port has sleep_us.
