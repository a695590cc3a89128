"""The ``[bluetooth]`` table of a board file."""

import re
from typing import Annotated

from msgspec import Meta

from afwatch.errors import InputError
from afwatch.firmware.pin_check import Use
from afwatch.firmware.sections import Pin, Section


class Bluetooth(Section):
    name: str = "afwatch"
    open_heart_rate: bool = False  # Whether a peer that has not paired may have it.
    pairing_seconds: Annotated[int, Meta(ge=10, le=600)] = 60
    button_pin: Pin | None = None  # To ground. A press opens pairing.
    battery_pin: Pin | None = None
    battery_divider: Annotated[float, Meta(ge=1.4, le=10)] = 2.0  # The cell's volts over the pin's.

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[!-~]([ -~]{0,18}[!-~])?", self.name):
            raise InputError("the Bluetooth name must be 1 to 20 printable ASCII characters")

    @property
    def uses(self) -> list[Use]:
        button = [] if self.button_pin is None else [Use(self.button_pin, "input")]
        return button + ([] if self.battery_pin is None else [Use(self.battery_pin, "analog")])

    def check(self, chip_name: str) -> None:
        if chip_name == "esp32s2":
            raise InputError("the esp32s2 has no Bluetooth; remove [bluetooth]")
