"""How a board spends its time, from what ``benchmarks/firmware_costs.py`` measured on the emulator."""

from pathlib import Path

import msgspec
import numpy as np
from msgspec import Struct

from afwatch.errors import InputError
from afwatch.firmware.board_file import Analog, BoardFile, Max30003, Max30102

FILE = Path(__file__).with_name("duty_cycles.json")


class Duty(Struct, frozen=True):
    """Shares of the time, but for ``mhz`` and ``led_ma``."""

    running: float
    bus: float  # The part of ``running`` that waits for a bus, and so does not follow the clock.
    idle: float
    asleep: float
    mhz: float  # The mean while it is awake.
    led_ma: float  # The mean, for each mA of the board file's ``current_ma``.
    sensor_on: float
    accelerometer_on: float

    @property
    def work(self) -> float:
        """In millions of cycles a second."""
        return (self.running - self.bus) * self.mhz


class Measured(Struct, frozen=True):
    """A Pico on a battery, with the defaults of ``[power]``."""

    kind: str
    rate: int
    channels: int
    accelerometer_rate: int
    resting: bool
    duty: Duty


def kind_of(board: BoardFile) -> str:
    for chip, kind in ((Max30102, "max3010x"), (Max30003, "max30003"), (Analog, "analog")):
        if isinstance(board.sensor, chip):
            return kind
    raise InputError(
        "A custom sensor's current is unknown. Estimate with the nearest known chip in [sensor], "
        "and add the difference."
    )


def load_measured() -> list[Measured]:
    return msgspec.json.decode(FILE.read_bytes(), type=list[Measured])


def expect(board: BoardFile, resting: bool, mhz: float | None, may_sleep: bool) -> Duty:
    """Carry the measurements over to a board's rates and channels, and to a clock if it sets one."""
    kind, source, measured = kind_of(board), board.source, load_measured()
    own = [row for row in measured if row.kind == kind and row.resting == resting]
    like = min(own, key=lambda row: (abs(row.rate - source.fs), row.channels != source.channels))
    work, bus = _costs(like) if resting else _load(own, board) + _motion_load(measured, board)
    mhz = mhz or like.duty.mhz
    running = work / mhz + bus
    if running > 1:
        raise InputError(f"The board cannot keep up at {mhz:.0f} MHz. Raise clock_mhz in [power].")
    asleep = max(1 - running - like.duty.idle, 0) if may_sleep and like.duty.asleep else 0.0
    by_rate = sorted((row.rate, row.duty.led_ma) for row in own)
    led_ma = float(np.interp(source.fs, *np.transpose(by_rate)))
    listens = max(r.duty.accelerometer_on for r in measured if r.resting == resting)
    idle = 1 - running - asleep
    return Duty(running, bus, idle, asleep, mhz, led_ma, like.duty.sensor_on, listens)


def _costs(row: Measured) -> "np.ndarray":
    return np.array([row.duty.work, row.duty.bus])


def _load(own: list[Measured], board: BoardFile) -> "np.ndarray":
    """Work and bus waits without an accelerometer, along lines between the measured boards."""
    source = board.source
    alone = [row for row in own if not row.accelerometer_rate]
    single = sorted((row for row in alone if row.channels == 1), key=lambda row: row.rate)
    rates, costs = [row.rate for row in single], np.array([_costs(row) for row in single])
    load = np.array([np.interp(source.fs, rates, column) for column in costs.T])
    if source.channels > 1:
        wide = max(alone, key=lambda row: row.channels)
        more = _costs(wide) - costs[rates.index(wide.rate)]
        load += more * (source.channels - 1) / (wide.channels - 1) * source.fs / wide.rate
    return load


def _motion_load(measured: list[Measured], board: BoardFile) -> "np.ndarray":
    """What the accelerometer added to the wristband, in proportion to its rate."""
    reading = [row for row in measured if not row.resting]
    band = next(row for row in reading if row.accelerometer_rate)
    bare = next(
        row
        for row in reading
        if (row.kind, row.rate, row.accelerometer_rate) == (band.kind, band.rate, 0)
    )
    return (_costs(band) - _costs(bare)) * board.source.accel_fs / band.accelerometer_rate
