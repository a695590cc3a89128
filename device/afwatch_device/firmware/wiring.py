"""Makes the ``machine`` objects that a board file names, in the way that each port wants."""

import sys

from afwatch_device.firmware.heap import lock_heap, open_heap
from afwatch_device.firmware.i2c import RecoveringBus
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any, TypeAlias

    Name: TypeAlias = int | str


def board_machine() -> "Any":
    import machine  # Here, so that the host can import this file.

    return machine


def board_clock() -> "Any":
    import time

    return time


def board_rtc() -> "Any":
    try:
        return board_machine().RTC()
    except (AttributeError, OSError):
        return None


def _pin(name: "Name", *mode: int, **level: int) -> "Any":
    where = name
    if sys.platform == "zephyr" and isinstance(name, str) and "." in name:
        port, number = name.rsplit(".", 1)
        where = (port, int(number))
    return board_machine().Pin(where, *mode, **level)


def _fixes_bus_pins() -> bool:
    """These ports have each bus on fixed pins, and refuse to be told them."""
    return sys.platform in ("pyboard", "zephyr", "renesas-ra", "mimxrt")


def _bus_pins(**names: "Name | None") -> "dict[str, Any]":
    if _fixes_bus_pins():
        return {}
    return {role: _pin(name) for role, name in names.items() if name is not None}


def i2c_bus(number: "Name", scl: "Name | None", sda: "Name | None", frequency: int) -> "Any":
    def make() -> "Any":
        options = _bus_pins(scl=scl, sda=sda)
        if sys.platform != "zephyr":  # Its device tree sets the rate.
            options["freq"] = frequency
        return board_machine().I2C(number, **options)

    # Freeing the bus takes its pins from it. Zephyr would not give them back, the nrf port has no
    # open drain, and the other ports with fixed pins know them only by name.
    can_free = sys.platform != "zephyr" and hasattr(board_machine().Pin, "OPEN_DRAIN")
    if can_free and (isinstance(scl, str) or not _fixes_bus_pins()):
        return RecoveringBus(make, scl, sda)
    return RecoveringBus(make, None, None)


def spi_bus(
    number: "Name", sck: "Name | None", mosi: "Name | None", miso: "Name | None", frequency: int
) -> "Any":
    pins = _bus_pins(sck=sck, mosi=mosi, miso=miso)
    return board_machine().SPI(number, baudrate=frequency, polarity=0, phase=0, **pins)


def output_pin(number: "Name", level: int) -> "Any":
    return _pin(number, board_machine().Pin.OUT, value=level)


def input_pin(number: "Name") -> "Any":
    """Pulled up, so that a lead-off wire which has itself come off reads as off."""
    pin = board_machine().Pin
    return _pin(number, pin.IN, pin.PULL_UP)


def adc_input(number: "Name") -> "Any":
    machine = board_machine()
    adc = machine.ADC(_pin(number))
    if hasattr(adc, "atten"):  # An ESP32 measures only up to 1 V otherwise.
        adc.atten(machine.ADC.ATTN_11DB)
    return adc


class _NrfTimer:
    """That port's timers are set up as they are made, and take only a plain function."""

    def __init__(self) -> None:
        self._timer = None

    def init(self, freq: int, callback: "Any") -> None:
        depth = open_heap()
        make = board_machine().Timer
        # Bluetooth has timer 0, and soft PWM timer 1.
        self._timer = make(
            2, period=1000000 // freq, mode=make.PERIODIC, callback=lambda timer: callback(timer)
        )
        self._timer.start()
        lock_heap(depth)

    def deinit(self) -> None:
        if self._timer:
            self._timer.stop()
            self._timer.deinit()
            self._timer = None


def sample_timer() -> "Any":
    if sys.platform.startswith("nrf"):
        return _NrfTimer()
    return board_machine().Timer(0 if sys.platform == "esp32" else -1)


class Speed:
    """The processor's clock while the firmware runs. Zero leaves it alone."""

    def __init__(self, hz: int) -> None:
        self._hz = hz
        self._before = 0

    def lower(self) -> None:
        machine = board_machine()
        if self._hz and not self._before and hasattr(machine, "freq"):
            before = machine.freq()
            machine.freq(self._hz)
            self._before = before[0] if isinstance(before, tuple) else before  # As on stm32.

    def restore(self) -> None:
        if self._before:
            board_machine().freq(self._before)
            self._before = 0


class Watchdog:
    """Does nothing on a board that has none."""

    def __init__(self, timeout: int) -> None:
        self.feed: Any = int
        self._timeout = timeout
        self._running = False

    def start(self) -> None:
        if not self._running:  # Zephyr's can be set up only once.
            try:
                self.feed = board_machine().WDT(timeout=self._timeout).feed
                self._running = True
            except (AttributeError, OSError):
                pass

    def release(self) -> None:
        """MicroPython cannot stop a watchdog, which would then reset the board under mpremote."""
        machine = board_machine()
        if sys.platform == "rp2":
            is_rp2350 = "RP2350" in getattr(sys.implementation, "_machine", "")
            machine.mem32[0x400D8000 if is_rp2350 else 0x40058000] = 0  # WATCHDOG_CTRL
        elif self._running:
            try:
                machine.WDT(timeout=86400000)
            except (ValueError, OSError):
                # This chip cannot wait so long. A timer lasts until a soft reset.
                machine.Timer(-1).init(period=1000, callback=lambda _: self.feed())
