"""Finds the library that was built from exactly the installed sources, or else builds it."""

import hashlib
import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import afwatch_device
from afwatch_codegen import CodegenError

FOLDER = Path(__file__).parent
_FLAGS = ("-std=c99", "-O3", "-fwrapv", "-shared", "-fPIC", "-s")


def library_name() -> str:
    """Named after all that goes into it, so that no upgrade or edit can meet an old one."""
    digest = hashlib.sha256(f"{sys.platform} {platform.machine()}".encode())
    for package in (Path(afwatch_device.__file__).parent, FOLDER.parent):
        for file in sorted(package.rglob("*.py")):
            digest.update(file.read_bytes())
    return f"detector-{digest.hexdigest()[:16]}.{'dll' if os.name == 'nt' else 'so'}"


def find_library() -> Path:
    """A wheel brings its own. A checkout that has been edited gets one in the user's cache."""
    name = library_name()
    if (FOLDER / name).is_file():
        return FOLDER / name
    from platformdirs import user_cache_path

    path = Path(os.environ.get("AFWATCH_CACHE") or user_cache_path("afwatch")).absolute() / name
    if not path.is_file():
        build_library(path)
    return path


def _compiler() -> list[str]:
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
    if found := shutil.which("cc"):
        return [found]
    raise CodegenError(
        "The detector's source has changed since afwatch was installed, and there is no C compiler "
        "to build it again. Install afwatch again, or run `pip install ziglang`."
    )


def build_library(path: Path) -> None:
    from afwatch_codegen.library.source import library_source

    compiler = _compiler()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Not beside the library, where a wheel that is built meanwhile would pick the scraps up.
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "detector.c").write_text(library_source(), encoding="utf-8")
            done = subprocess.run(
                [*compiler, *_FLAGS, "-o", path.name, "detector.c"],
                cwd=scratch,
                env=os.environ | {"ZIG_GLOBAL_CACHE_DIR": scratch, "ZIG_LOCAL_CACHE_DIR": scratch},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
            )
            if done.returncode:
                raise CodegenError(f"The detector did not compile:\n{done.stderr.strip()[:2000]}")
            staged = path.with_suffix(f".{os.getpid()}")
            shutil.move(Path(scratch, path.name), staged)
            os.replace(staged, path)
    except OSError as error:
        raise CodegenError(
            f"Cannot build the detector ({error}). Set AFWATCH_CACHE to a writable folder."
        ) from None
