"""What each known chip offers, and which of them a board is."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Chip:
    name: str  # As in a board file.
    archs: tuple[str, ...]  # The machine code that it loads, the best first.
    pins: Collection[int]
    adc: Collection[int]
    clocks_mhz: Collection[int]
    taken: Mapping[int, str] = field(default_factory=dict)  # By what.
    sometimes_taken: Mapping[int, str] = field(default_factory=dict)  # On some boards only.
    input_only: Collection[int] = ()
    i2c_ids: tuple[int, ...] = (0, 1)
    spi_ids: tuple[int, ...] = (1, 2)
    fixed_bus_pins: bool = False  # An ESP32 routes a bus to any pin, and an RP2 does not.


def _taken(**users: Iterable[int]) -> dict[int, str]:
    return {pin: user for user, pins in users.items() for pin in pins}


def _pll_clocks(most: int) -> list[int]:
    """An RP2 multiplies its 12 MHz crystal to between 750 and 1600, and divides that twice."""
    divisors = {first * second for first in range(1, 8) for second in range(1, 8)}
    clocks = {vco // d for vco in range(756, 1601, 12) for d in divisors if vco % d == 0}
    return sorted(mhz for mhz in clocks if mhz <= most)


_ESP_CLOCKS = (20, 40, 80, 160, 240)
_RADIO = _taken(radio=(23, 24, 25, 29))

_RP2040 = Chip(
    "rp2040",
    ("armv6m",),
    pins=range(30),
    adc=range(26, 30),
    clocks_mhz=_pll_clocks(133),
    spi_ids=(0, 1),
    fixed_bus_pins=True,
)
_RP2350 = replace(
    _RP2040,
    name="rp2350",
    archs=("armv7emsp", "armv7em", "armv7m", "armv6m", "rv32imc"),
    pins=range(48),  # The larger package has its ADC on the last eight.
    adc=(*range(26, 30), *range(40, 48)),
    clocks_mhz=_pll_clocks(150),
)
_ESP32 = Chip(
    "esp32",
    ("xtensawin",),
    pins=(*range(20), 21, 22, 23, 25, 26, 27, *range(32, 40)),
    adc=(0, 2, 4, *range(12, 16), 25, 26, 27, *range(32, 40)),
    clocks_mhz=_ESP_CLOCKS,
    taken=_taken(flash=range(6, 12), console=(1, 3)),
    sometimes_taken=dict.fromkeys((16, 17), "PSRAM or built-in flash"),
    input_only=range(34, 40),
)
_ESP32S3 = Chip(
    "esp32s3",
    ("xtensawin",),
    pins=(*range(22), *range(26, 49)),
    adc=range(1, 21),
    clocks_mhz=_ESP_CLOCKS,
    taken=_taken(flash=range(26, 33), USB=(19, 20), console=(43, 44)),
    sometimes_taken=dict.fromkeys(range(33, 38), "octal PSRAM"),
)
_ESP32S2 = replace(
    _ESP32S3,
    name="esp32s2",
    pins=(*range(22), *range(26, 47)),
    sometimes_taken={},
    input_only=(46,),
)
_ESP32C3 = Chip(
    "esp32c3",
    ("rv32imc",),
    pins=range(22),
    adc=range(5),
    clocks_mhz=_ESP_CLOCKS[:-1],
    taken=_taken(flash=range(14, 18), USB=(18, 19), console=(20, 21)),
    sometimes_taken=_taken(flash=(11, 12, 13)),
    i2c_ids=(0,),
    spi_ids=(1,),
)
_ESP32C6 = replace(
    _ESP32C3,
    name="esp32c6",
    pins=range(31),
    adc=range(7),
    taken=_taken(flash=range(24, 31), USB=(12, 13), console=(16, 17)),
    sometimes_taken={},
)

CHIPS = {c.name: c for c in (_RP2040, _RP2350, _ESP32, _ESP32S2, _ESP32S3, _ESP32C3, _ESP32C6)}
# Boards whose names show that they use the pins which others leave free.
_WITH_MEMORY = {"esp32": "SPIRAM|PICO|D2WD", "esp32s3": "Octal|Arduino Nano ESP32"}


def identify(machine: str) -> Chip | None:
    """The chip in ``sys.implementation._machine``, less the pins that this board keeps for itself.

    That reads "BOARD with CHIP", and makers spell the chip freely: ESP32S3, ESP32-S3-FN8.
    """
    board, _, part = machine.rpartition(" with ")
    match = re.match(r"rp\d{4}|esp32(?:[schp]\d+)?", part.lower().replace("-", ""))
    chip = CHIPS.get(match[0]) if board and match else None
    if chip is None:
        return None
    if board.startswith("Raspberry Pi Pico"):
        chip = replace(chip, pins=_RP2040.pins, adc=_RP2040.adc)
    if re.search(r"Pico ?2? W\b", board):
        return with_radio(chip)
    if chip.name in _WITH_MEMORY and re.search(_WITH_MEMORY[chip.name], machine):
        return replace(chip, taken={**chip.taken, **chip.sometimes_taken})
    return chip


def with_radio(chip: Chip) -> Chip:
    """An RP2 has no radio of its own, and the one on a Pico W or 2 W takes four of its pins."""
    return replace(chip, taken=_RADIO) if chip.name.startswith("rp2") else chip


def has_no_pins(machine: str) -> bool:
    """Whether it is the Cortex-M3 emulator or the unix port, where no pin can be a wrong one."""
    return machine.startswith(("afwatch emulator", "linux", "darwin"))
