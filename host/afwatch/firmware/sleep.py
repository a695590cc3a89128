"""Chooses how a board sleeps and how fast it runs, from its ``[power]`` table."""

from afwatch.errors import InputError
from afwatch.firmware.board_file import Analog, BoardFile
from afwatch_codegen.parts import Part
from afwatch_device.firmware import pico
from afwatch_device.firmware.wiring import Speed

_RP2040_MHZ = 64  # Its USB is surest with a clock a tenth above its own 48 MHz.
_ESP32_MHZ = 80


def _check_speed(chip: str, mhz: int) -> None:
    least = {"rp2": 48, "esp": _ESP32_MHZ}.get(chip[:3], 0)
    if mhz < least:
        raise InputError(
            f"At {mhz} MHz, a computer may not reach the {chip} over USB. "
            f"Set clock_mhz = {least} in [power], or leave it out."
        )


def sleeper_part(board: BoardFile) -> Part | None:
    """None if the board only idles. An ESP32's ``lightsleep`` would drop its USB console."""
    taken = any(use.pin == pico.VBUS_PIN for use in board.uses)
    if board.chip != "rp2040" or board.power.sleep == "idle" or taken:
        return None
    return Part(pico.pico_sleep, has_spi=int(board.spi is not None))


def speed_part(board: BoardFile) -> Part | None:
    """None if the clock stays as the port set it."""
    if mhz := board.power.clock_mhz:
        _check_speed(board.chip, mhz)
        return Part(Speed, hz=mhz * 10**6)
    if isinstance(board.sensor, Analog):  # At 64 MHz, the detector holds its timer up too long.
        return None
    if board.chip == "rp2040":
        hz = _RP2040_MHZ * 10**6
        return Part(Speed, hz=Part(pico.unless_pico, hz=hz) if sleeper_part(board) else hz)
    return Part(Speed, hz=_ESP32_MHZ * 10**6) if board.chip.startswith("esp32") else None
