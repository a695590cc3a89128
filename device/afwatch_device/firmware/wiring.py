"""Makes the ``machine`` objects that a board file names."""

import sys

from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

_buses = {}


def _machine() -> "Any":
    import machine  # Here, so that the host can import this file.

    return machine


def board_clock() -> "Any":
    import time

    return time


def i2c_bus(number: int, scl: int, sda: int, frequency: int) -> "Any":
    machine = _machine()
    if number not in _buses:  # Two sensors may share it.
        _buses[number] = machine.I2C(
            number, scl=machine.Pin(scl), sda=machine.Pin(sda), freq=frequency
        )
    return _buses[number]


def spi_bus(number: int, sck: int, mosi: int, miso: int, frequency: int) -> "Any":
    pin = _machine().Pin
    return _machine().SPI(
        number,
        baudrate=frequency,
        polarity=0,
        phase=0,
        sck=pin(sck),
        mosi=pin(mosi),
        miso=pin(miso),
    )


def output_pin(number: int, level: int) -> "Any":
    pin = _machine().Pin
    return pin(number, pin.OUT, value=level)


def input_pin(number: int) -> "Any":
    """Pulled up, so that a lead-off wire which has itself come off reads as off."""
    pin = _machine().Pin
    return pin(number, pin.IN, pin.PULL_UP)


def adc_input(number: int) -> "Any":
    machine = _machine()
    adc = machine.ADC(machine.Pin(number))
    if hasattr(adc, "atten"):  # An ESP32 measures only up to 1 V otherwise.
        adc.atten(machine.ADC.ATTN_11DB)
    return adc


def sample_timer() -> "Any":
    return _machine().Timer(0 if sys.platform == "esp32" else -1)


class Watchdog:
    def __init__(self, timeout: int) -> None:
        self._dog = _machine().WDT(timeout=timeout)

    def feed(self) -> None:
        self._dog.feed()

    def release(self) -> None:
        """MicroPython cannot stop a watchdog, which would then reset the board under mpremote."""
        machine = _machine()
        if sys.platform == "rp2":
            is_rp2350 = "RP2350" in getattr(sys.implementation, "_machine", "")
            machine.mem32[0x400D8000 if is_rp2350 else 0x40058000] = 0  # WATCHDOG_CTRL
            return
        try:
            machine.WDT(timeout=86400000)
        except (
            ValueError,
            OSError,
        ):  # This chip cannot wait so long. A timer lasts until a soft reset.
            machine.Timer(-1).init(period=1000, callback=lambda _: self.feed())
