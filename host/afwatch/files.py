"""Writes files so that a failure or an interruption leaves the old ones as they were."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from afwatch.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def staged(folder: PathLike) -> Iterator[Path]:
    """Give a scratch folder, whose files move into ``folder`` once all are written."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".afwatch-") as scratch:
            yield Path(scratch)
            for file in sorted(path for path in Path(scratch).rglob("*") if path.is_file()):
                target = folder / file.relative_to(scratch)
                target.parent.mkdir(parents=True, exist_ok=True)
                os.replace(file, target)
    except OSError as error:
        place = error.filename2 or folder
        raise InputError(
            f"Cannot write to {place}: {error.strerror}. Choose another path."
        ) from None


def write_file(path: PathLike, content: str | bytes) -> None:
    path = Path(path)
    data = content.encode() if isinstance(content, str) else content
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not path.is_file():
        path.write_bytes(data)  # A pipe or /dev/stdout must be written to, not replaced.
        return
    path = path.resolve()
    with staged(path.parent) as scratch:
        (scratch / path.name).write_bytes(data)
