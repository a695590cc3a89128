"""Compiles a generated module, and the device code that it needs, into one ``.mpy`` file."""

import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from afwatch_codegen import CodegenError
from afwatch_codegen.compiler.shapes import Sink
from afwatch_codegen.compiler.specialise import specialise
from afwatch_codegen.compiler.viper import Printer
from afwatch_codegen.link import link
from afwatch_codegen.parts import ENTRIES, Part

BYTECODE = "bytecode"
ARCHITECTURES = (
    "armv6m",
    "armv7m",
    "armv7em",
    "armv7emsp",
    "armv7emdp",
    "xtensawin",
    "rv32imc",
    "x64",
    BYTECODE,
)
MPY_VERSION = (6, 3)


def emit_module(pipeline: Part, arch: str) -> str:
    """Source whose ``build(sink)`` returns the pipeline: the plain one as bytecode, or else viper."""
    if arch == BYTECODE:
        lines = [*pipeline.imports(), "def build(sink):", f"    return {pipeline.spell('sink')}"]
        return "\n".join(lines) + "\n"
    root = pipeline.build(Sink())
    printer = Printer(specialise([getattr(root, name) for name in ENTRIES]), wide=arch == "x64")
    return printer.as_class(root, {"window": root.window}) + "build = Pipeline\n"


def compile_module(source: str, exports: tuple[str, ...], arch: str) -> bytes:
    """Link a module with the device code that its ``exports`` need, and compile it."""
    if arch not in ARCHITECTURES:
        raise CodegenError(
            f"{arch!r} is not an architecture. Choose from: {', '.join(ARCHITECTURES)}."
        )
    return compile_source(link(source, exports, viper=arch != BYTECODE, wide=arch == "x64"), arch)


@functools.lru_cache(maxsize=64)
def compile_source(source: str, arch: str) -> bytes:
    """Run mpy-cross on one module."""
    import mpy_cross

    # -O3 drops the line numbers, which would be those of the rewritten source anyway.
    options = ["-O3", "-s", "afwatch"] + ([] if arch == BYTECODE else [f"-march={arch}"])
    with tempfile.TemporaryDirectory() as folder:
        given, compiled = Path(folder, "module.py"), Path(folder, "module.mpy")
        given.write_text(source, encoding="utf-8")
        process: Any = mpy_cross.run(
            *options, "-o", str(compiled), str(given), stderr=subprocess.PIPE
        )
        complaint = process.communicate()[1].decode(errors="replace").strip()
        if process.returncode:
            raise CodegenError(f"mpy-cross could not compile for {arch}: {complaint}")
        return compiled.read_bytes()
