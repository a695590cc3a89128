"""Estimates a board's mean current, part by part, and how long a battery lasts."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

from afwatch.errors import InputError, warn
from afwatch.firmware.board_file import Analog, BoardFile, Max30102
from afwatch.firmware.currents import FIGURES, PICO_TO_CELL
from afwatch.firmware.duty import Duty, expect
from afwatch.firmware.schedule import schedule_part
from afwatch.firmware.sleep import sleeper_part, speed_part

DEFAULT_MAH = 500
_CHIPS = {"rp2040": ("Pico", PICO_TO_CELL), "esp32s3": ("ESP32-S3", 1.0)}
_ESP32_MHZ = 160  # As MicroPython starts it.
_DAY = 86400


@dataclass(frozen=True)
class Draw:
    part: str
    ma: float  # The mean from the cell.
    share: float  # Of the time, in which it draws.
    confirmed: bool  # Whether its figure is.


@dataclass(frozen=True)
class Estimate:
    parts: list[Draw]
    reading_share: float
    battery_mah: float
    notes: list[str]

    @property
    def mean_ma(self) -> float:
        return sum(draw.ma for draw in self.parts)

    @property
    def days(self) -> float:
        return self.battery_mah / self.mean_ma / 24

    def to_dict(self) -> dict[str, Any]:
        return {"estimate": True, "mean_ma": self.mean_ma, "days": self.days} | asdict(self)


def estimate(
    board: BoardFile, battery_mah: float = DEFAULT_MAH, reading_share: float | None = None
) -> Estimate:
    """``reading_share`` is the share of the time with the sensor on; by default, as planned."""
    if board.chip not in _CHIPS:
        raise InputError(
            f'There are no currents for chip = "{board.chip}". Estimate with "rp2040" or "esp32s3" '
            "for the sensors' part, and take the processor's from its data sheet."
        )
    if not 0 < battery_mah < math.inf:
        raise InputError(f"A battery cannot hold {battery_mah:g} mAh. Give a positive number.")
    share = planned_share(board) if reading_share is None else reading_share
    if not 0 <= share <= 1:
        raise InputError(f"Cannot read for {share:g} of the time. Give a share from 0 to 1.")
    current, time = defaultdict(float), defaultdict(float)
    for resting, weight in ((False, share), (True, 1 - share)):
        duty = expect(board, resting, _clock(board), _sleeps(board))
        for part, ma, on in _draws(board, duty):
            current[part] += weight * ma * on
            time[part] += weight * on
    if board.bluetooth:
        warn("There is no figure for the radio's current, so the battery will last less than this.")
    parts = [
        Draw(part, float(ma), float(time[part]), part not in FIGURES or FIGURES[part].confirmed)
        for part, ma in current.items()
        if ma > 0
    ]
    return Estimate(parts, share, battery_mah, _notes(board, share))


def planned_share(board: BoardFile) -> float:
    """Of a day under the device's own schedule, for a wearer who is still and has no AF."""
    if board.power.mode == "continuous":
        return 1.0
    part = schedule_part(board, board.own_model())
    if part is None:
        return 1.0
    schedule, seconds = part.build(), 0
    for _ in range(_DAY):
        seconds += schedule.reading
        schedule.tick()
    return seconds / _DAY


def _sleeps(board: BoardFile) -> bool:
    return not board.bluetooth and sleeper_part(board) is not None


def _clock(board: BoardFile) -> float | None:
    """In MHz. None for a Pico that stays as it was measured."""
    speed = speed_part(board)
    hz = speed and speed.arguments["hz"]
    if isinstance(hz, int):
        return hz / 1e6
    return None if board.chip == "rp2040" else _ESP32_MHZ


def _draws(board: BoardFile, duty: Duty) -> list[tuple[str, float, float]]:
    """Each part, its current from the cell while it draws, and that share of the time."""
    chip, to_cell = _CHIPS[board.chip]
    draws = [
        (f"{chip} {state}", to_cell * FIGURES[f"{chip} {state}"].at(duty.mhz), share)
        for state in ("running", "idle", "asleep")
        if (share := getattr(duty, state))
    ]
    sensor, on = board.sensor, duty.sensor_on
    if isinstance(sensor, Analog):  # Nothing drives its shutdown pin.
        draws.append(("AD8232", len(sensor.pins) * FIGURES["AD8232"].at(), 1))
    else:
        name = "MAX3010x" if isinstance(sensor, Max30102) else "MAX30003"
        for part, share in ((f"{name} on", on), (f"{name} off", 1 - on)):
            draws.append((part, FIGURES[part].at(), share))
    if isinstance(sensor, Max30102):
        draws.append(("LED", sensor.current_ma, duty.led_ma))
    if board.accelerometer:
        ma = FIGURES["Accelerometer"].at(board.accelerometer.rate)
        draws.append(("Accelerometer", ma, duty.accelerometer_on))
    return draws


def _notes(board: BoardFile, share: float) -> list[str]:
    sensor = board.sensor
    notes = {
        "This is an estimate, from published currents and an emulator's duty cycles. "
        "No board was measured.": True,
        "With [bluetooth] the board never sleeps, which is counted. The radio's own current and "
        "work are not, so the days are an upper bound.": board.bluetooth is not None,
        "The ESP32-S3 is not emulated: its duty cycles are borrowed from the RP2040. "
        "A development board's regulator and USB chip come on top.": board.chip == "esp32s3",
        "It is for a Raspberry Pi Pico. Other RP2040 boards idle where that sleeps: "
        'for them, estimate with sleep = "idle".': _sleeps(board),
        "AF and movement make the readings longer.": share < 1,
        "The LED is taken at current_ma. Little light from the skin raises it, up to "
        "max_current_ma.": isinstance(sensor, Max30102) and sensor.max_current_ma > 0,
        "Indicator LEDs, the alert's load and the cell's ageing are left out.": True,
    }
    return [note for note, applies in notes.items() if applies]
