"""Proves that a board and the host make the same events from the same recording."""

import contextlib
from dataclasses import asdict, dataclass
from typing import Any

from afwatch import progress
from afwatch.analysis import choose_model, decode
from afwatch.detection import detector
from afwatch.detection.stream import Input, blocks
from afwatch.errors import InputError
from afwatch.files import PathLike
from afwatch.firmware.bundle import check_fits, choose_arch, compile_detector
from afwatch.model import Model
from afwatch.recording import Recording
from afwatch.result import Result
from afwatch_codegen.bundle import BYTECODE, compile_module
from afwatch_hil import replay as hil
from afwatch_hil.board import Board
from afwatch_hil.compare import Mismatch, first_mismatch
from afwatch_hil.targets import open_target


@dataclass(frozen=True, eq=False)
class Parity:
    mismatch: Mismatch | None
    trace: hil.Trace  # The board's events and costs.
    result: Result | None  # What the board's events say, if they are the host's.
    arch: str
    instructions: int | None  # Only an emulator counts them.
    worst_call_instructions: int | None

    @property
    def identical(self) -> bool:
        return self.mismatch is None

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, as ``afwatch replay --json`` prints them."""
        fields = {
            "identical": self.identical,
            "mismatch": self.mismatch and asdict(self.mismatch),
            "arch": self.arch,
            "events": len(self.trace.events),
            "signal_seconds": round(self.trace.signal_seconds, 6),
            "heap_bytes": self.trace.heap_bytes,
            "allocated_bytes": self.trace.allocated_bytes,
            "retries": self.trace.retries,
        }
        if self.instructions is not None:
            fields["instructions"] = self.instructions
            fields["worst_call_instructions"] = self.worst_call_instructions
        return fields


def install(board: Board, model: Model, source: Input, bytecode: bool = False) -> str:
    """Compile the detector and the replay server for a board and copy them. Return the arch."""
    info = board.info()
    native = choose_arch(info)
    arch = BYTECODE if bytecode else native
    compiled = compile_detector(model, source, arch)
    check_fits(compiled, model, source, info.free_heap)
    with progress.bar("Copying", 1) as report:
        hil.install(board, compiled, compile_module(hil.SERVER_SOURCE, ("Server",), native), report)
    return arch


def replay(
    recording: Recording,
    target: str | Board = "unix",
    model: Model | PathLike | None = None,
    *,
    seconds: float | None = None,
    bytecode: bool = False,
) -> Parity:
    """Run a recording, or its first ``seconds``, on a target and compare every event.

    ``target`` is ``"unix"``, ``"qemu"``, a serial port or an open ``Board``. With ``bytecode``, the
    kernels are not compiled to machine code; on a 32-bit board that turns overflow into an error.
    """
    model = choose_model(recording, model)
    if seconds is not None and not seconds > 0:
        raise InputError(f"Cannot replay {seconds:g} s. Give a positive number of seconds.")
    source = Input.of(recording)
    expected = detector.run(
        detector.describe(model, source, detector.HOST_BLOCK), blocks(recording, seconds)
    )
    length = min(seconds or recording.duration, recording.duration)

    with (
        open_target(target) if isinstance(target, str) else contextlib.nullcontext(target) as board
    ):
        arch = install(board, model, source, bytecode)
        heap = hil.start(board)
        with progress.bar("Replaying", length) as report:
            trace = hil.stream(board, blocks(recording, seconds), heap, report)

    mismatch = first_mismatch(expected, trace.events, model.layout.names)
    rate = board.instructions_per_us
    return Parity(
        mismatch,
        trace,
        None if mismatch else decode(trace.events, recording, model, length),
        arch,
        rate and rate * trace.busy_us,
        rate and rate * trace.worst_call_us,
    )
