"""Compiles a generated module, and the device code that it needs, into ``.mpy`` files."""

import functools
import importlib.util
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from afwatch_codegen import CodegenError
from afwatch_codegen.lower import lower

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


def compile_bundle(
    sources: Mapping[str, str], arch: str, extras: Iterable[str] = ()
) -> dict[str, bytes]:
    """Compile top-level modules, given by name and source, and all that they import.

    ``extras`` name further device modules. Returns each file's contents by its relative path.
    """
    if arch not in ARCHITECTURES:
        raise CodegenError(f"{arch!r} is not an architecture. Choose from: {', '.join(ARCHITECTURES)}.")
    files: dict[str, bytes] = {}
    waiting = [*sources, *extras]
    while waiting:
        module = waiting.pop()
        path, source = (f"{module}.py", sources[module]) if module in sources else _find(module)
        target = path.removesuffix(".py") + ".mpy"
        if target not in files:
            lowered, imports = lower(source, viper=arch != BYTECODE, wide=arch == "x64")
            files[target] = compile_source(lowered, arch, path.rpartition("/")[2])
            waiting += imports
            if "." in module:
                waiting.append(module.rpartition(".")[0])
    return dict(sorted(files.items()))


def _find(module: str) -> tuple[str, str]:
    spec = importlib.util.find_spec(module)
    assert spec and spec.origin
    suffix = "/__init__.py" if spec.submodule_search_locations else ".py"
    return module.replace(".", "/") + suffix, Path(spec.origin).read_text(encoding="utf-8")


@functools.lru_cache(maxsize=512)
def compile_source(source: str, arch: str, name: str) -> bytes:
    """Run mpy-cross on one module. ``name`` is what a traceback on the board calls it."""
    import mpy_cross

    # -O3 drops the line numbers, which would be those of the rewritten source anyway.
    options = ["-O3", "-s", name] + ([] if arch == BYTECODE else [f"-march={arch}"])
    with tempfile.TemporaryDirectory() as folder:
        given, compiled = Path(folder, "module.py"), Path(folder, "module.mpy")
        given.write_text(source, encoding="utf-8")
        process = mpy_cross.run(*options, "-o", str(compiled), str(given), stderr=subprocess.PIPE)
        complaint = process.communicate()[1].decode(errors="replace").strip()
        if process.returncode:
            raise CodegenError(f"mpy-cross could not compile {name} for {arch}: {complaint}")
        return compiled.read_bytes()
