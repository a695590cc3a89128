"""Describes the part of the firmware that rests the sensor, from a board's ``[power]`` table."""

import math

from afwatch.firmware.board_file import BoardFile
from afwatch.firmware.power_table import Power
from afwatch.model import DEFAULT_GATES, Model
from afwatch.recording import Signal
from afwatch_codegen.parts import Part
from afwatch_device.firmware.schedule import Periodic, Schedule

_SPARE_SECONDS = 30  # Of following AF, so that a few unreadable windows do not end it.


def schedule_part(board: BoardFile, model: Model) -> Part | None:
    """None if the sensor never rests."""
    return describe(board.power, model, board.signal, board.source.accel_fs)


def describe(power: Power, model: Model, signal: Signal, accel_fs: float = 0) -> Part | None:
    # The papers' models measure movement in their own ways, which the schedule cannot foresee.
    same_measure = model.motion == "deviation" and not model.reads_movement
    gate = model.gate if same_measure and model.signal == signal else DEFAULT_GATES[signal]
    rests = power.rest_when_moving and signal == "ppg" and accel_fs > 0 and same_measure
    window = model.window
    shared = {
        "window": window,
        "max_motion": gate.max_motion,
        "thinning": max(math.ceil(accel_fs / 17), 1),
        "rests": int(rests),
    }
    read, every = (
        window * math.ceil(s / window) for s in (power.read_seconds, power.every_seconds)
    )
    if power.mode == "continuous" or read >= every:
        return Part(Schedule, **shared) if rests else None
    # Long enough for the verdicts on what it then reads to arrive, and prolong it.
    follow = (model.smoothing.ahead + 1) * window + model.layout.after + _SPARE_SECONDS
    return Part(Periodic, **shared, read=read, every=every, follow=follow)
