"""A bundle: the compiled detector, a ``main.py``, and a ``package.json`` for ``mpremote mip``."""

import json
from array import array
from collections.abc import Iterator, Mapping
from typing import Any

from msgspec.structs import replace

from afwatch import __version__
from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch.errors import InputError, warn
from afwatch.files import PathLike, staged
from afwatch.firmware import radio
from afwatch.firmware.assembly import emit_run
from afwatch.firmware.board_file import BoardFile
from afwatch.firmware.evidence import stream_part, strips_part
from afwatch.model import Model, check_signal
from afwatch_codegen.bundle import ARCHITECTURES, BYTECODE, MPY_VERSION, compile_module, emit_module
from afwatch_hil import BoardError
from afwatch_hil.board import BoardInfo
from afwatch_hil.flash import MAIN, sign

DEFAULT_HEAP = 192 * 1024
APP = "afwatch_app.mpy"
# Classes, names and small objects, as measured on the Cortex-M3.
_VIPER_OVERHEAD = 2500
_BYTECODE_OVERHEAD = 9000
_FIRMWARE_STATE = 18000

_RUN = """import afwatch_app

try:
    # run(on_alert=f) calls f(seconds of AF) at each alert.
    # If timers, interrupts or threads of your own run meanwhile, remove alone=True.
    afwatch_app.run(alone=True)
except ImportError as error:
    print("afwatch needs a board with sensors:", error)
"""
_BARE = """import afwatch_app

# Call pipeline.feed(array("i", ...), count) with your own input. See docs/device.md.
pipeline = afwatch_app.build(lambda events, count: print(events[:count]))
"""


def choose_arch(info: BoardInfo) -> str:
    """Machine code if the board can load ours, and otherwise portable bytecode."""
    if info.mpy[0] != MPY_VERSION[0]:
        raise BoardError(
            f"The board loads .mpy version {info.mpy[0]}, and afwatch makes {MPY_VERSION[0]}. "
            "Install MicroPython 1.23 or a later 1.x on it."
        )
    return info.arch if info.arch in ARCHITECTURES and info.mpy == MPY_VERSION else BYTECODE


def check_compilable(model: Model, source: Input) -> None:
    check_signal(model, source.signal)
    if names := model.layout.host_only:
        raise InputError(
            f"{model.name} uses {', '.join(names)}, which only the host can compute. "
            "Train it again without them, with --features."
        )


def compile_detector(
    model: Model, source: Input, arch: str, board: BoardFile | None = None
) -> bytes:
    """A module with ``build(sink)``; given a board, with ``run()`` too."""
    check_compilable(model, source)
    module = emit_module(detector.describe(model, source, trace=not board), arch) + (
        emit_run(board, model) if board else ""
    )
    return compile_module(module, ("build", "run"), arch)


def check_fits(compiled: bytes, model: Model, source: Input, heap: int, extra: int = 0) -> int:
    """Return the heap that a compiled module should take once it runs, unless that is too much."""
    pipeline = detector.describe(model, source).build(None)
    arrays = list(_arrays(pipeline, set()))
    if compiled[2] >> 2:  # Its header names a processor. Viper reads the tables where they lie.
        arrays = [each for each in arrays if isinstance(each, bytearray) or each.typecode == "i"]
        extra += _VIPER_OVERHEAD
    else:
        extra += _BYTECODE_OVERHEAD
    needed = len(compiled) + sum(memoryview(each).nbytes for each in arrays) + extra
    if needed > heap:
        raise InputError(
            f"{model.name} needs about {needed:,} bytes of heap, {model.classifier.size:,} of them "
            f"for its table, and the budget is {heap:,}. Train a smaller model, or use a larger board."
        )
    return needed


def _arrays(value: Any, seen: set[int]) -> "Iterator[array[int] | bytearray]":
    if id(value) not in seen:
        seen.add(id(value))
        if isinstance(value, array | bytearray):
            yield value
        for part in value if isinstance(value, tuple) else getattr(value, "__dict__", {}).values():
            yield from _arrays(part, seen)


def _state(board: BoardFile, model: Model) -> int:
    """The heap that the firmware holds, beside its code and the detector."""
    parts = filter(None, (stream_part(board, model), strips_part(board, model)))
    arrays = _arrays(tuple(part.build() for part in parts), set())
    optional = sum(memoryview(each).nbytes for each in arrays)
    return _FIRMWARE_STATE + optional + (radio.HEAP if board.bluetooth else 0)


def _compile_to_fit(
    model: Model, source: Input, arch: str, board: BoardFile | None, heap: int
) -> bytes:
    """Parts that the board file does not ask for give way to the detector."""
    compiled = compile_detector(model, source, arch, board)
    try:
        check_fits(compiled, model, source, heap, _state(board, model) if board else 0)
        return compiled
    except InputError:
        if board and board.strip_kib is None:
            lost, key, smaller = "keep strips", "strip_kib = 0", replace(board, strip_kib=0)
        elif board and board.stream is None:
            lost, key, smaller = "stream its signal", "stream = false", replace(board, stream=False)
        else:
            raise
    compiled = _compile_to_fit(model, source, arch, smaller, heap)
    warn(
        f"With {heap // 1024} KiB of heap, the board has no room to {lost}. "
        f"Give it more, or put {key} in the board file."
    )
    return compiled


def make_bundle(
    model: Model, source: Input, arch: str, board: BoardFile | None = None, heap: int = DEFAULT_HEAP
) -> dict[str, bytes]:
    """Each file's contents, by its name. Without a board, it holds the detector alone."""
    compiled = _compile_to_fit(model, source, arch, board, heap)
    # mip would put main.py in lib, where nothing runs it.
    package = json.dumps({"version": __version__, "urls": [[APP, APP]]}, indent=1).encode()
    return {APP: compiled, MAIN: sign(_RUN if board else _BARE), "package.json": package}


def save_bundle(bundle: Mapping[str, bytes], folder: PathLike) -> None:
    with staged(folder) as scratch:
        for name, data in bundle.items():
            (scratch / name).write_bytes(data)
