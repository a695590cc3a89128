"""A bundle: the compiled detector, a ``main.py``, and a ``package.json`` for ``mpremote mip``."""

import json
from array import array
from collections.abc import Mapping
from typing import Any

from afwatch import __version__, detector
from afwatch.errors import InputError
from afwatch.files import PathLike, staged
from afwatch.model import Model
from afwatch.stream import Input
from afwatch_codegen.bundle import ARCHITECTURES, BYTECODE, MPY_VERSION, compile_module
from afwatch_codegen.parts import emit_module
from afwatch_hil import BoardError
from afwatch_hil.board import BoardInfo
from afwatch_hil.flash import MAIN, sign

DEFAULT_HEAP = 128 * 1024
MODEL = "afwatch_model.mpy"
_OVERHEAD = 5000  # Classes, names and small objects, as measured on the Cortex-M3.

_MAIN_SOURCE = """import afwatch_model

pipeline = afwatch_model.build(lambda events, count: print(events[:count]))
"""


def choose_arch(info: BoardInfo) -> str:
    """Machine code if the board can load ours, and otherwise portable bytecode."""
    if info.mpy[0] != MPY_VERSION[0]:
        raise BoardError(
            f"The board loads .mpy version {info.mpy[0]}, and afwatch makes {MPY_VERSION[0]}. "
            "Install MicroPython 1.23 or a later 1.x on it."
        )
    return info.arch if info.arch in ARCHITECTURES and info.mpy == MPY_VERSION else BYTECODE


def compile_detector(model: Model, source: Input, arch: str) -> bytes:
    """The contents of ``afwatch_model.mpy``."""
    if names := model.layout.host_only:
        raise InputError(
            f"{model.name} uses {', '.join(names)}, which only the host can compute. "
            "Train it again without them, with --features."
        )
    return compile_module(emit_module(detector.describe(model, source)), ("build",), arch)


def check_fits(compiled: bytes, model: Model, source: Input, heap: int) -> int:
    """Return the heap that a compiled module should take once it runs, unless that is too much."""
    pipeline = detector.describe(model, source).build(None)
    needed = len(compiled) + _buffer_bytes(pipeline, set()) + _OVERHEAD
    if needed > heap:
        raise InputError(
            f"{model.name} needs about {needed:,} bytes of heap, {model.classifier.size:,} of them "
            f"for its table, and the budget is {heap:,}. Train a smaller model, or use a larger board."
        )
    return needed


def _buffer_bytes(value: Any, seen: set[int]) -> int:
    if id(value) in seen or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, array | bytearray):
        return memoryview(value).nbytes
    parts = value if isinstance(value, tuple | list) else getattr(value, "__dict__", {}).values()
    return sum(_buffer_bytes(part, seen) for part in parts)


def make_bundle(
    model: Model, source: Input, arch: str, heap: int = DEFAULT_HEAP
) -> dict[str, bytes]:
    """Each file's contents, by its name."""
    files = {MODEL: compile_detector(model, source, arch)}
    check_fits(files[MODEL], model, source, heap)
    # mip would put main.py in lib, where nothing runs it.
    package = {"version": __version__, "urls": [[name, name] for name in files]}
    return files | {
        MAIN: sign(_MAIN_SOURCE),
        "package.json": json.dumps(package, indent=1).encode(),
    }


def save_bundle(bundle: Mapping[str, bytes], folder: PathLike) -> None:
    with staged(folder) as scratch:
        for name, data in bundle.items():
            (scratch / name).write_bytes(data)
