"""Chooses how a board sleeps and how fast it runs, from its ``[power]`` table."""

from afwatch.errors import InputError
from afwatch.firmware.board_file import Analog, BoardFile
from afwatch_codegen.parts import Part
from afwatch_device.firmware import pico
from afwatch_device.firmware.wiring import Speed

_RP2040_MHZ = 64  # Its USB is surest with a clock a tenth above its own 48 MHz.
_ESP32_MHZ = 80


def _rp2040_speeds() -> list[int]:
    """What its PLL makes of a 12 MHz crystal, from the least that its USB works at."""
    dividers = {first * second for first in range(1, 8) for second in range(1, 8)}
    made = {12 * times / divider for times in range(63, 134) for divider in dividers}
    return [mhz for mhz in range(48, 241) if mhz in made]


def _check_speed(chip: str, mhz: int) -> None:
    speeds = [80, 160, 240] if chip.startswith("esp32") else []
    speeds = _rp2040_speeds() if chip == "rp2040" else speeds
    if speeds and mhz not in speeds:
        nearest = min(speeds, key=lambda speed: abs(speed - mhz))
        raise InputError(
            f"The {chip} cannot run at {mhz} MHz and keep its serial port. "
            f"Set clock_mhz = {nearest} in [power], or leave it out."
        )


def _pins(board: BoardFile) -> list[object]:
    sensor = board.sensor
    pins = [board.alert_pin, getattr(sensor, "cs", None)]
    pins += [pin for own in getattr(sensor, "lead_off", ()) for pin in own]
    pins += [board.i2c.sda, board.i2c.scl] if board.i2c else []
    return pins + ([board.spi.sck, board.spi.mosi, board.spi.miso] if board.spi else [])


def sleeper_part(board: BoardFile) -> Part | None:
    """None if the board only idles. An ESP32's ``lightsleep`` would drop its USB console."""
    if board.chip != "rp2040" or board.power.sleep == "idle" or pico.VBUS_PIN in _pins(board):
        return None
    return Part(pico.pico_sleep, has_spi=int(board.spi is not None))


def speed_part(board: BoardFile) -> Part | None:
    """None if the clock stays as the port set it."""
    if mhz := board.power.clock_mhz:
        _check_speed(board.chip, mhz)
        return Part(Speed, hz=mhz * 10**6)
    timed = isinstance(board.sensor, Analog)  # Its timer keeps the board awake.
    if board.chip == "rp2040":
        hz = _RP2040_MHZ * 10**6
        sleeps = sleeper_part(board) and not timed
        return Part(Speed, hz=Part(pico.unless_pico, hz=hz) if sleeps else hz)
    if board.chip.startswith("esp32") and not timed:
        return Part(Speed, hz=_ESP32_MHZ * 10**6)
    return None
