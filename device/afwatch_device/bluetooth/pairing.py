"""When a new peer may pair: for a short time after power-up, or after a press of the button."""

from afwatch_device.firmware.wiring import board_machine
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any


def _watchdog_bit() -> bool:
    try:
        machine = board_machine()
        return machine.reset_cause() == machine.WDT_RESET
    except (ImportError, AttributeError):
        return False


class PairingWindow:
    """``button`` is a pin that a press pulls low, or None. Times are seconds of uptime."""

    def __init__(self, seconds: int, button: "Any", after_fault: bool) -> None:
        self._seconds = seconds
        self._button = button
        self._was_down = True  # A button that is stuck opens nothing.
        # Nobody need be near the board when it restarts by itself.
        self._until = 0 if after_fault or _watchdog_bit() else seconds

    def is_open(self, now: int) -> bool:
        return now < self._until

    def watch_button(self, now: int) -> bool:
        """Return whether it has just been pressed."""
        if self._button is None:
            return False
        down = not self._button.value()
        pressed = down and not self._was_down
        self._was_down = down
        if pressed:
            self._until = now + self._seconds
        return pressed
