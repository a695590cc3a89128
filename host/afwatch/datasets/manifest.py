"""A CSV manifest: a row for each recording, with its subject and, if need be, its label."""

import re
import unicodedata
from functools import partial
from pathlib import Path

from afwatch.datasets import truth
from afwatch.datasets.example import Example
from afwatch.datasets.rows import named_rows, spelt
from afwatch.errors import InputError
from afwatch.labels import KINDS
from afwatch.readers.tables import cells

_ALIASES = {"file": "path", "record": "path", "rhythm": "label", "patient": "subject"}


def find(path: Path, signal: str | None, label: str | None) -> list[Example]:
    examples, spellings = [], {}
    for line, row in _rows(path):
        where = f"{path}, line {line}"
        file = path.parent / row["path"].replace("\\", "/")
        if not row["path"] or not (file.exists() or Path(f"{file}.hea").is_file()):
            raise InputError(
                f"{where}: Cannot find {row['path']!r}. Give its path from the manifest's folder."
            )
        if not row["subject"]:
            raise InputError(f"{where}: The subject is empty. Name one, so that splits are honest.")
        own = spelt(row.get("label", ""))
        if own and own not in (*KINDS, truth.ECTOPY):
            raise InputError(
                f"{where}: {row['label']!r} is not one of: {', '.join(KINDS)}, ectopy."
            )
        fs = cells.to_float(row["fs"]) if row.get("fs") else None
        if fs is not None and not fs > 0:
            raise InputError(f"{where}: {row['fs']!r} is not a sample rate. Give a number of Hz.")
        loader = partial(
            truth.load,
            file,
            own or None,
            label,
            signal=row.get("signal", "").lower() or signal,
            channel=row.get("channel") or None,
            annotator=row.get("annotator") or None,
            fs=fs,
        )
        subject = spellings.setdefault(_person(row["subject"]), row["subject"].casefold())
        examples.append(Example(row["path"], subject, path.stem, loader))
    return examples


def _person(subject: str) -> str:
    """The same for every spelling of a name. Two people taken for one cannot leak across a split."""
    letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", subject).casefold())
    bare = "".join(c for c in letters if not _is_accent_or_hidden(c))
    bare = re.sub(r"^(\d+)[.,]0+$", r"\1", bare)  # A spreadsheet turns 007 into 7 or 7.0.
    # Digits stay apart, as 1-12 is not 11-2.
    words = re.findall(r"\d+|\D+", re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", bare))
    return "".join(word.lstrip("0") or "0" if word.isdigit() else word for word in words) or subject


def _is_accent_or_hidden(character: str) -> bool:
    return "\u0300" <= character <= "\u036f" or unicodedata.category(character) == "Cf"


def _rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    rows = named_rows(path, {"path", "subject"}, _ALIASES)
    if rows is None:
        raise InputError(
            f"{path} is not a manifest. Give a folder of records, or a CSV file with the columns "
            "path and subject, and optionally label."
        )
    return rows
