"""The board's real-time clock, in seconds since 2020.

Ports count from 1970 or 2000, and either outgrows 31 bits. So this goes by the calendar's fields.
"""

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

FIRST_YEAR = const(2020)
# A clock that nobody has set starts in 1970, 2000, 2013, 2015, 2019 or 2021, by its port.
_EARLIEST = const(2026)
_LATEST = const(2051)
_DAY = const(86400)


def _days_before(year: int, month: int) -> int:
    years = year - FIRST_YEAR
    days = 365 * years + (years + 3) // 4 + (367 * month - 362) // 12
    return days if month <= 2 else days - (2 if year % 4 else 1)


class Calendar:
    """``rtc`` is a ``machine.RTC``, or None on a port that has none."""

    def __init__(self, rtc: "Any") -> None:
        self._rtc = rtc

    def now(self) -> int:
        """Zero if it does not know."""
        try:
            year, month, day, _, hour, minute, second, _ = self._rtc.datetime()
        except (AttributeError, OSError):
            return 0
        if not _EARLIEST <= year <= _LATEST:
            return 0
        return (_days_before(year, month) + day - 1) * _DAY + 3600 * hour + 60 * minute + second

    def set(self, time: int) -> None:
        days, second = time // _DAY, time % _DAY
        year, month = FIRST_YEAR + (4 * days) // 1461, 12
        while _days_before(year, month) > days:
            month -= 1
        day = days - _days_before(year, month) + 1
        weekday = (days + 2) % 7 + 1  # From Monday as 1. The ports that count from 0 ignore it.
        try:
            self._rtc.datetime(
                (year, month, day, weekday, second // 3600, second // 60 % 60, second % 60, 0)
            )
        except (AttributeError, OSError):
            pass
