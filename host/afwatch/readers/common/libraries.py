"""What the formats that another library reads have in common."""

import importlib
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from afwatch.errors import AfwatchWarning, InputError
from afwatch.readers.source import Source


def optional(module: str, extra: str) -> Any:
    """Import a library that comes with an extra."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f'Reading it needs {module.partition(".")[0]}. Run: pip install "afwatch[{extra}]"'
        ) from None


@contextmanager
def guarded(what: str) -> Iterator[None]:
    """A library meets damage with any exception or warning, and may quote a patient's name in it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, AfwatchWarning, FileNotFoundError, PermissionError):
        raise
    except Exception:
        raise unsound(what) from None


def unsound(what: str) -> InputError:
    return InputError(
        f"It is not a sound {what} file: it is damaged or cut short. Export or copy it again."
    )


def check_size(size: int, limit: int, what: str, unit: Literal["MiB", "GiB"] = "MiB") -> None:
    if size > limit:
        shown = limit >> (30 if unit == "GiB" else 20)
        raise InputError(f"It is over the limit of {shown:,} {unit} for {what}. Split it.")


def scratch(owner: object) -> Path:
    """A private folder that lasts as long as its owner."""
    folder = tempfile.mkdtemp(prefix="afwatch-")
    weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def copy(source: Source, path: Path) -> Path:
    with source.open() as packed, path.open("wb") as file:
        shutil.copyfileobj(packed, file, 2**20)
    return path


def on_disk(source: Source) -> Path:
    """A file in which to seek. If it has to be unpacked, the copy lasts as long as ``source``."""
    return copy(source, scratch(source) / "unpacked") if source.packed else source.path
