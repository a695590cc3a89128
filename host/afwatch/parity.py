"""Proves that a board and the host make the same events from the same recording."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

from afwatch import progress
from afwatch.analysis import choose_model, decode
from afwatch.detection import detector
from afwatch.detection.stream import Block, Input, blocks
from afwatch.errors import InputError
from afwatch.files import PathLike
from afwatch.firmware import c_export, c_identity
from afwatch.firmware.bundle import check_fits, choose_arch, compile_detector
from afwatch.model import Model, load_model, shipped_names
from afwatch.recording import Recording
from afwatch.result import Result
from afwatch_codegen.bundle import BYTECODE, compile_module
from afwatch_hil import replay as hil
from afwatch_hil.board import Board
from afwatch_hil.c_board import CBoard
from afwatch_hil.compare import Mismatch, first_mismatch
from afwatch_hil.targets import open_replay_target, runs_c
from afwatch_hil.targets.qemu_c import QemuCBoard


@dataclass(frozen=True, eq=False)
class Parity:
    mismatch: Mismatch | None
    trace: hil.Trace  # The board's events and costs.
    result: Result | None  # What the board's events say, if they are the host's.
    arch: str
    instructions: int | None  # Only an emulator counts them.
    worst_call_instructions: int | None
    flash_bytes: int | None = None  # The detector's code and tables, where afwatch compiled its C.

    @property
    def ram_bytes(self) -> int | None:
        """In C, the detector's state and the peak of the stack, if the firmware measures that."""
        state, stack = self.trace.state_bytes, self.trace.stack_bytes
        return state + stack if state and stack else None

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
        sizes = {
            "state_bytes": self.trace.state_bytes,
            "ram_bytes": self.ram_bytes,
            "flash_bytes": self.flash_bytes,
        }
        return fields | {name: size for name, size in sizes.items() if size is not None}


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
    target: str | Board | CBoard = "unix",
    model: Model | PathLike | None = None,
    *,
    seconds: float | None = None,
    bytecode: bool = False,
    samples_per_call: int | None = None,
) -> Parity:
    """Run a recording, or its first ``seconds``, on a target and compare every event.

    ``target`` is ``"unix"``, ``"qemu"``, ``"rp2040"`` or a serial port for MicroPython, ``"qemu-c"``
    or ``"c:PORT"`` for C, or an open board. With ``bytecode``, the source is not compiled to machine
    code; on a 32-bit board that turns overflow into an error. Each call of the detector takes at
    most ``samples_per_call`` samples of each channel, or else all that a frame holds.
    """
    model = choose_model(recording, model)
    if seconds is not None and not seconds > 0:
        raise InputError(f"Cannot replay {seconds:g} s. Give a positive number of seconds.")
    if samples_per_call is not None and samples_per_call < 1:
        raise InputError(f"Cannot feed {samples_per_call} samples a call. Give 1 or more.")
    if bytecode and (runs_c(target) if isinstance(target, str) else isinstance(target, CBoard)):
        raise InputError("A target that runs C has no bytecode. Leave --bytecode out, or use qemu.")
    source, detailed = Input.of(recording), True
    length = min(seconds or recording.duration, recording.duration)
    calls = _cut(blocks(recording, seconds), samples_per_call)

    opened = (
        open_replay_target(target) if isinstance(target, str) else contextlib.nullcontext(target)
    )
    with opened as board:
        if isinstance(board, CBoard):
            arch, flash_bytes = c_export.ARCH, None
            if isinstance(board, QemuCBoard):
                flash_bytes = board.load(c_export.make_export(model, source, trace=True))
            else:
                source, detailed = c_identity.match(board.identify(), model, source)
            with progress.bar("Replaying", length) as report:
                trace = board.stream(calls, report)
        else:
            arch, flash_bytes = install(board, model, source, bytecode), None
            heap = hil.start(board)
            with progress.bar("Replaying", length) as report:
                trace = hil.stream(board, calls, heap, report)

    pipeline = detector.describe(model, source, detector.HOST_BLOCK, detailed)
    expected = detector.run(pipeline, blocks(recording, seconds))
    mismatch = first_mismatch(expected, trace.events, model.layout.names)
    rate = board.instructions_per_us
    return Parity(
        mismatch,
        replace(trace, model=_stamp(model)),
        None if mismatch else decode(trace.events, recording, model, length),
        arch,
        rate and rate * trace.busy_us,
        rate and rate * trace.worst_call_us,
        flash_bytes,
    )


def _stamp(model: Model) -> hil.ModelStamp:
    shipped = (
        model.name in shipped_names() and model.classifier == load_model(model.name).classifier
    )
    return hil.ModelStamp(model.name, c_export.model_id(model), shipped)


def _cut(whole: Iterable[Block], rows: int | None) -> Iterator[Block]:
    for block in whole:
        total = len(block.values)
        if rows is None or not total:
            yield block
            continue
        for at in range(0, total, rows * block.channels):
            values = block.values[at : at + rows * block.channels]
            yield replace(block, values=values, seconds=block.seconds * len(values) / total)
