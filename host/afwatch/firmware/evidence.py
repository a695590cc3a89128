"""Describes the optional parts that hand over the signal: the stream and the strips."""

import math

from afwatch.errors import InputError
from afwatch.firmware.board_file import BoardFile
from afwatch.model import Model
from afwatch.recording import SIGNALS
from afwatch_codegen.parts import Part
from afwatch_device.firmware import strips
from afwatch_device.firmware.stream import Stream
from afwatch_device.history import LONGEST

STRIP_KIB = 96
_LEAST_RATE = {"ppg": 50, "ecg": 100}  # That a strip is thinned to.
_SPARE_SECONDS = 7  # For the front end's latency, and the turn that the writing waits.


def stream_part(board: BoardFile, model: Model) -> Part | None:
    if board.stream is False:
        return None
    source = board.source
    rates = int(source.fs), source.channels, int(source.accel_fs)
    return Part(Stream, layout=(SIGNALS.index(board.signal), *rates, model.window))


def strips_part(board: BoardFile, model: Model) -> Part | None:
    if board.strip_kib == 0:
        return None
    rate, channels = int(board.source.fs), board.source.channels
    most = max(rate // _LEAST_RATE[board.signal], 1)
    group = max(size for size in range(1, most + 1) if rate % size == 0)
    size = strips.STRIP_SECONDS * (channels * (strips.LEAD_IN + rate // group) + 2) + 256
    needed = math.ceil(1.004 * size / strips.BLOCK) * strips.BLOCK // 1024
    if board.strip_kib and board.strip_kib < needed:
        raise InputError(
            f"One strip of this sensor takes {needed} KiB. Raise strip_kib, or set it to 0."
        )
    wait = model.smoothing.ahead * model.window + max(model.layout.after, LONGEST // 1000)
    return Part(
        strips.Strips,
        signal=SIGNALS.index(board.signal),
        rate=rate,
        channels=channels,
        group=group,
        window=model.window,
        seconds=strips.STRIP_SECONDS + wait + _SPARE_SECONDS,
        budget=1024 * (board.strip_kib or max(STRIP_KIB, needed)),
    )
