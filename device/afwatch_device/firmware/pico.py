"""Stops a Raspberry Pi Pico's clocks between drains, while it runs on a battery.

``machine.lightsleep`` stops the USB too unless a computer has set it up, so one that is plugged in
later would find nothing. Hence this needs the Pico's pin that senses the cable's 5 V.
"""

import sys

from afwatch_device.firmware.wiring import board_clock, board_machine
from afwatch_device.runtime import const

VBUS_PIN = const(24)
_FIRST_MS = const(5000)  # Awake, so that a reset reaches even a copy of the Pico without that pin.
_USB_FRAME = const(0x50110048)  # SOF_RD. A computer counts it up every millisecond.
_USB_CONTROL_SET = const(0x5011204C)  # The two aliases of SIE_CTRL.
_USB_CONTROL_CLEAR = const(0x5011304C)
_PULL_UP = const(0x10000)


def is_pico() -> bool:
    """A Pico W has that pin on its radio, and other boards do not say."""
    return "Pico with RP2040" in getattr(sys.implementation, "_machine", "")


class PicoSleep:
    """``has_spi``, because waking also changes the clock that the SPI divides."""

    def __init__(self, has_spi: int) -> None:
        machine = self._machine = board_machine()
        self._cable = machine.Pin(VBUS_PIN, machine.Pin.IN).value
        self._hz = machine.freq()
        self._has_spi = has_spi
        self._awake = _FIRST_MS
        self._frame = 0
        self._slept = False

    def sleep(self, ms: int) -> bool:
        """Return false if it may not."""
        machine = self._machine
        if self._cable():
            if self._slept:
                self._slept = False
                self._reconnect()
            return False
        frame = machine.mem16[_USB_FRAME]
        if frame != self._frame:
            self._frame = frame
            self._awake = _FIRST_MS
        if self._awake > 0:
            self._awake -= ms
            return False
        machine.lightsleep(ms)
        if self._has_spi or machine.freq() != self._hz:  # It wakes at the port's default.
            machine.freq(self._hz)
        self._slept = True
        return True

    def _reconnect(self) -> None:
        """The computer may have asked while the USB was stopped. Make it ask again."""
        self._machine.mem32[_USB_CONTROL_CLEAR] = _PULL_UP
        board_clock().sleep_ms(20)
        self._machine.mem32[_USB_CONTROL_SET] = _PULL_UP


def pico_sleep(has_spi: int) -> "PicoSleep | None":
    return PicoSleep(has_spi) if is_pico() else None


def unless_pico(hz: int) -> int:
    """A Pico does better to hurry and sleep again than to set its clock after every sleep."""
    return 0 if is_pico() else hz
