"""Small tables that people edit by hand: manifests and labels."""

import re
from collections.abc import Mapping
from pathlib import Path

from afwatch.encoding import find_encoding
from afwatch.errors import InputError
from afwatch.readers.tables import dialect

_MAX_BYTES = 64 * 2**20
_SPELLINGS = {
    "nonaf": "non_af",
    "not_af": "non_af",
    "sinus": "non_af",
    "afib": "af",
    "afl": "flutter",
}


def spelt(label: str) -> str:
    plain = re.sub(r"[-\s]", "_", label.lower())
    return _SPELLINGS.get(plain, plain)


def named_rows(
    path: Path, needed: set[str], aliases: Mapping[str, str] | None = None
) -> list[tuple[int, dict[str, str]]] | None:
    """Each row after its line's number, or None if no header has the ``needed`` columns."""
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise InputError(
            f"{path} is over 64 MiB, too large for a manifest or labels. Check the path."
        )
    lines = list(enumerate(data.decode(find_encoding(data), "replace").splitlines(), 1))
    lines = [(number, line) for number, line in lines if not dialect.is_blank(line)]
    for at, (_, line) in enumerate(lines[:50]):
        for separator in ",;\t|":
            names = [name.lower() for name in dialect.split(line, separator)]
            names = [(aliases or {}).get(name, name) for name in names]
            if needed <= set(names):
                return [_row(path, names, *entry, separator) for entry in lines[at + 1 :]]
    return None


def _row(
    path: Path, names: list[str], number: int, line: str, separator: str
) -> tuple[int, dict[str, str]]:
    values = dialect.split(line, separator)
    if any(values[len(names) :]):
        raise InputError(f"{path}, line {number}: More cells than columns. Quote any commas.")
    return number, dict(zip(names, values + [""] * len(names), strict=False))
