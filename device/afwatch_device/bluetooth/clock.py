"""Lets a peer set the board's clock, within a ration: each change costs the log a record."""

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.firmware.loop import Firmware

# In seconds from 2020, the years that the board's calendar takes: 2026 to 2051.
_EARLIEST = const(189388800)
_LATEST = const(1009843199)
_CHANGE_SECONDS = const(900)  # One change is earned in this time,
_SAVED_CHANGES = const(8)  # and so many may be saved up.


class PeerClock:
    """Its times are seconds from 2020 in UTC."""

    def __init__(self, firmware: "Firmware") -> None:
        self._firmware = firmware
        self._journal = firmware.journal
        self._wanted = 0  # As the journal's epoch.
        self._spent_until = 0

    def now(self) -> int:
        """Zero if it is not known."""
        epoch = self._wanted or self._journal.epoch
        return epoch and epoch + self._journal.uptime

    def set(self, time: int) -> None:
        if _EARLIEST <= time <= _LATEST:
            self._wanted = time - self._journal.uptime
            self.catch_up()

    def catch_up(self) -> None:
        """Make the change that is waiting, if the ration allows."""
        wanted, uptime = self._wanted, self._journal.uptime
        if wanted and self._spent_until - uptime <= _CHANGE_SECONDS * (_SAVED_CHANGES - 1):
            before = self._journal.epoch
            self._wanted = 0
            self._firmware.set_time(wanted + uptime)
            if self._journal.epoch != before:
                self._spent_until = max(self._spent_until, uptime) + _CHANGE_SECONDS
