"""Builds the firmware, runs it, and after an exception builds it again a few times.

It does so without a reset, which would drop the USB connection and lose an RP2040's date.
"""

import gc

from afwatch_device.firmware.faults import FaultLog, describe_fault
from afwatch_device.firmware.heap import open_heap, reserve_for_exceptions
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from afwatch_device.firmware.loop import Firmware
    from afwatch_device.firmware.rtc import Calendar
    from afwatch_device.firmware.wiring import Speed, Watchdog

TRIES = const(4)
_HEALTHY = const(600)  # A run of so many seconds forgives the faults before it.
_PAUSE = const(1000)


def _try(action: "Callable[..., object]", *arguments: object) -> None:
    """What broke the firmware may break this too, and the rest must still be done."""
    try:
        action(*arguments)
    except Exception:
        pass


class Supervisor:
    """``make(supervisor)`` returns the firmware. ``clock`` is the ``time`` module."""

    def __init__(
        self,
        make: "Callable[[Supervisor], Firmware]",
        *,
        folder: str,
        clock: "Any",
        calendar: "Calendar",
        watchdog: "Watchdog | None",
        speed: "Speed | None",
    ) -> None:
        self.fault = ""  # The last, as it was logged.
        self.may_lock = True
        self.calendar = calendar
        self.watchdog = watchdog
        self._make = make
        self._log = FaultLog(folder)
        self._clock = clock
        self._speed = speed
        self._firmware: Firmware | None = None
        self._failures = 0

    def run(self) -> None:
        """Return at Ctrl-C, or raise the last exception. Either way, the REPL is left in peace."""
        try:
            reserve_for_exceptions()
            self._log.note_start()
            while True:
                self._run_once()
                if self.watchdog:
                    self.watchdog.feed()
                gc.collect()
                self._clock.sleep_ms(_PAUSE)
        except KeyboardInterrupt:
            pass
        finally:
            open_heap()
            if self.watchdog:  # First, as a second Ctrl-C may cut the rest short.
                self.watchdog.release()
            self._close()
            if self._speed:
                self._speed.restore()

    def _run_once(self) -> None:
        try:
            if self._speed:  # Before the buses, whose rates derive from it.
                self._speed.lower()
            self._firmware = self._make(self)
            if self.watchdog:
                self.watchdog.start()
            self._firmware.run()
        except Exception as error:
            # At once: under the lock, all exceptions share one object.
            cause = describe_fault(error)
            if isinstance(
                error, MemoryError
            ):  # This port may allocate where the known ones do not.
                self.may_lock = False
            uptime = self._firmware.journal.uptime if self._firmware else 0
            self._close()
            gc.collect()
            self._failures = 1 if uptime >= _HEALTHY else self._failures + 1
            again = self._failures < TRIES
            self.fault = f"{uptime}\t{self.calendar.now()}\t{int(again)}\t{cause}"
            _try(self._log.add, self.fault)
            if not again:
                self._log.note_giving_up()
                raise

    def _close(self) -> None:
        firmware, self._firmware = self._firmware, None
        if firmware:
            _try(firmware.journal.close)
            _try(firmware.intake.stop)
            _try(firmware.close)
