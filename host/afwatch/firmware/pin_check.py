"""Checks a board file's pins, buses and clock against a chip."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal, NamedTuple

from afwatch.errors import InputError
from afwatch.firmware.chips import Chip
from afwatch.firmware.sections import I2c, Spi


class Use(NamedTuple):
    pin: int | str
    way: Literal["input", "output", "analog"]


def check_distinct(uses: list[Use]) -> None:
    for pin, count in Counter(str(use.pin).upper() for use in uses).items():
        if count > 1:
            raise InputError(f"pin {pin} is used twice")


def check_pins(uses: list[Use], chip: Chip) -> None:
    free = [pin for pin in chip.pins if pin not in chip.taken]
    able = {
        "input": free,
        "output": [pin for pin in free if pin not in chip.input_only],
        "analog": [pin for pin in free if pin in chip.adc],
    }
    for pin, way in uses:
        if pin in able[way]:
            continue
        if isinstance(pin, str):
            fault = "needs its GPIO number"
        elif pin not in chip.pins:
            fault = "is missing"
        elif pin in chip.taken:
            fault = f"is taken by the {chip.taken[pin]}"
        else:
            fault = "has no ADC" if way == "analog" else "is only an input"
        safe = _in_runs(each for each in able[way] if each not in chip.sometimes_taken)
        raise InputError(f"pin {pin} {fault} on the {chip.name}; use {safe}")


def check_buses(i2c: I2c | None, spi: Spi | None, chip: Chip) -> None:
    for kind, bus, ids in (("I2C", i2c, chip.i2c_ids), ("SPI", spi, chip.spi_ids)):
        if bus and bus.id not in ids:
            choice = " or ".join(map(str, ids))
            raise InputError(f"the {chip.name} has no {kind} {bus.id!r}; use id {choice}")
        if bus and None in bus.pins.values():
            raise InputError(f"{kind} on the {chip.name} needs its pins: {', '.join(bus.pins)}")
    if not chip.fixed_bus_pins:
        return
    # Each signal comes round on every fourth pin. The two I2Cs alternate, and the SPIs by eights.
    if i2c and [(p % 2, p // 2 % 2) for p in _numbers(i2c)] != [(0, i2c.id), (1, i2c.id)]:
        raise InputError(
            f"the {chip.name} has no I2C {i2c.id} on those pins; try id 0, sda 4 and scl 5"
        )
    if spi and [(p % 4, p // 8 % 2) for p in _numbers(spi)] != [(i, spi.id) for i in (2, 3, 0)]:
        raise InputError(
            f"the {chip.name} has no SPI {spi.id} on those pins; try id 0, miso 16, sck 18, mosi 19"
        )


def check_clock(mhz: int | None, chip: Chip) -> None:
    if mhz is not None and mhz not in chip.clocks_mhz:
        nearest = min(chip.clocks_mhz, key=lambda each: abs(each - mhz))
        raise InputError(f"the {chip.name} cannot run at {mhz} MHz; try clock_mhz = {nearest}")


def _numbers(bus: I2c | Spi) -> list[int]:
    return [pin for pin in bus.pins.values() if isinstance(pin, int)]


def _in_runs(numbers: Iterable[int]) -> str:
    """Such as "2, 4 to 7, 9"."""
    every = set(numbers)
    firsts = sorted(n for n in every if n - 1 not in every)
    lasts = sorted(n for n in every if n + 1 not in every)
    return ", ".join(f"{a} to {b}" if b > a else str(a) for a, b in zip(firsts, lasts, strict=True))
