"""Sets the chips of a board file around the emulated Pico, with a recording for them to sense."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from afwatch import progress
from afwatch.detection.conditioning import SWING, find_scale
from afwatch.errors import InputError, warn
from afwatch.firmware import live
from afwatch.firmware.board_file import Analog, BoardFile, Max30003, Max30102
from afwatch.firmware.bundle import APP, check_compilable, choose_arch, make_bundle
from afwatch.model import Model
from afwatch.recording import Floats, Recording
from afwatch_hil import BoardError
from afwatch_hil.flash import flash
from afwatch_hil.targets.pico.board import Bench, PicoBoard

MAX_SECONDS = 6 * 3600  # The tape is held in memory.
_STARTING = 1.5  # Seconds.
# A recording's unit is unknown, so its typical range is made this.
_PULSE = 0.02  # Of the light.
_MILLIVOLTS = 1.2
_STILL = np.array([[0.0, 0.6, 0.8]])


@contextmanager
def playing(
    board: BoardFile,
    recording: Recording,
    model: Model | None = None,
    uf2: Path | None = None,
    in_step: bool = False,
) -> Iterator[PicoBoard]:
    """An emulated Pico, flashed and started, whose chips play the recording from its start.

    It is set up in step, and then keeps pace with our time unless it is to stay ``in_step``.
    """
    model = board.model_to_run(model)
    bench = make_bench(board, recording)
    check_compilable(model, board.source)
    with PicoBoard(bench, uf2, in_step=True) as pico:
        info = pico.info()
        bundle = make_bundle(model, board.source, choose_arch(info), board, info.free_heap)
        with progress.bar("Flashing", 1) as report:
            pico.preload("lib", APP, bundle[APP])
            flash(pico, bundle, progress=report)  # It verifies that, and adds the rest.
        _start(pico)
        pico.emulator.keep_step(in_step)
        yield pico


def _start(pico: PicoBoard) -> None:
    pico.emulator.rewind()
    pico.restart()
    pico.emulator.run(_STARTING)
    with pico.talking():
        port = pico.transport.serial
        said = port.read(port.in_waiting).decode(errors="replace").partition("soft reboot")[2]
    if not live.set_clock(pico, patience=30):
        raise BoardError(f"The firmware did not start on the emulated Pico.{said.rstrip()}")


def make_bench(board: BoardFile, recording: Recording) -> Bench:
    if board.chip != "rp2040":
        raise InputError('Only an RP2040 is emulated. Give a board file with chip = "rp2040".')
    if recording.signal != board.signal:
        raise InputError(
            f"The board senses {board.signal}, and the recording holds {recording.signal}. "
            "Give another recording, or another --board."
        )
    if recording.duration > MAX_SECONDS:
        warn(f"Only the first {MAX_SECONDS // 3600} hours of the recording are played.")
    motion = _STILL, 1.0
    if recording.accel is not None:
        motion = recording.accel[: round(MAX_SECONDS * recording.accel_fs)], recording.accel_fs
    return Bench(_wiring(board), {"signal": (_signal(recording), recording.fs), "motion": motion})


def _signal(recording: Recording) -> Floats:
    scale = find_scale(recording)
    size = _PULSE if recording.signal == "ppg" else _MILLIVOLTS
    rows = recording.samples[: round(MAX_SECONDS * recording.fs)]
    return (rows - scale.offset) * scale.gain * size / SWING


def _wiring(board: BoardFile) -> dict[str, Any]:
    sensor, wiring = board.sensor, {}
    if board.i2c:
        wiring["i2c"] = {"id": board.i2c.id, "sda": board.i2c.sda, "scl": board.i2c.scl}
    if board.accelerometer:
        wiring["lis3dh"] = board.accelerometer.address
    if isinstance(sensor, Max30102):
        return wiring | {"max3010x": True}
    if isinstance(sensor, Max30003) and board.spi:
        return wiring | {"max30003": {"id": board.spi.id, "cs": sensor.cs}}
    if isinstance(sensor, Analog):
        return wiring | {"analog": {"pins": sensor.pins, "lead_off": sensor.lead_off}}
    raise InputError("A custom sensor has no model. Give a board file with one of the known chips.")
