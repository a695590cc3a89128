"""Finds labelled recordings in a folder or a manifest. docs/training.md lists the layouts."""

from collections.abc import Iterable
from pathlib import Path

from afwatch.datasets import folder, manifest
from afwatch.datasets.example import Example
from afwatch.errors import InputError
from afwatch.files import PathLike
from afwatch.labels import KINDS

__all__ = ["Example", "find_examples"]


def find_examples(
    sources: PathLike | Iterable[PathLike], signal: str | None = None, label: str | None = None
) -> list[Example]:
    """List the recordings. ``label`` is assumed for any that have no label of their own."""
    if label is not None and label not in KINDS:
        raise InputError(f"{label!r} is not a label. Choose from: {', '.join(KINDS)}.")
    examples: list[Example] = []
    for source in [sources] if isinstance(sources, str | Path) else sources:  # type: ignore[union-attr]
        path = Path(source)
        if not path.exists():
            raise InputError(f"{path} does not exist. Give a folder of records or a CSV manifest.")
        found = (folder if path.is_dir() else manifest).find(path, signal, label)
        if not found:
            raise InputError(f"{path} holds no recordings. Give a folder of records or a manifest.")
        examples += found
    return examples
