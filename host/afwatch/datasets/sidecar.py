"""Labels in a CSV file beside a recording: ``start``, ``end`` and ``label``, in seconds."""

import itertools
import math
import re
from pathlib import Path

from afwatch.datasets.rows import named_rows, spelt
from afwatch.errors import InputError, warn
from afwatch.files import PathLike, write_file
from afwatch.labels import KINDS, Labels
from afwatch.readers.tables import cells

SUFFIX = ".labels.csv"
UNUSABLE = "unusable"
_COPY = re.compile(r".*\.labels ?\(\d+\)\.csv", re.IGNORECASE)  # A browser's second download.
_PREMATURE = "premature_beat"


def path_for(recording: Path) -> Path:
    return recording.with_name(recording.stem + SUFFIX)


def find(recording: Path) -> Path | None:
    """Beside it, or for an export in a folder, beside the file that holds its signal."""
    inside = sorted(recording.glob(f"*{SUFFIX}")) if recording.is_dir() else []
    return next((path for path in (path_for(recording), *inside) if path.is_file()), None)


def is_one(file: Path) -> bool:
    """Whether it holds labels, and no recording."""
    if _COPY.fullmatch(file.name):
        warn(f"{file} is not used. If it holds the latest marks, rename it to NAME{SUFFIX}.")
        return True
    return file.name.lower().endswith(SUFFIX)


def save(labels: Labels, path: PathLike) -> None:
    beats = ((time, time, _PREMATURE) for time in labels.ectopic)
    rows = sorted([*labels.spans, *beats, *((*span, UNUSABLE) for span in labels.unusable)])
    write_file(
        path, "start,end,label\n" + "".join(f"{a:.3f},{b:.3f},{label}\n" for a, b, label in rows)
    )


def load(path: Path) -> Labels:
    """As it was written, or as a spreadsheet or an editor has saved it again."""
    rows = named_rows(path, {"start", "end", "label"})
    if rows is None:
        raise InputError(f"{path} has no header. Begin it with the line start,end,label.")
    spans, ectopic = [], []
    for number, row in rows:
        start, end, label = (
            cells.to_float(row["start"]),
            cells.to_float(row["end"]),
            spelt(row["label"]),
        )
        if label == _PREMATURE and math.isfinite(start):
            ectopic.append(start)
        elif label in (*KINDS, UNUSABLE) and 0 <= start <= end < math.inf:
            spans.append((start, end, label))
        else:
            raise InputError(
                f"{path}, line {number}: Give a start and an end in seconds, and a label from: "
                f"{', '.join(KINDS)}, {UNUSABLE}."
            )
    spans.sort()
    for before, after in itertools.pairwise(spans):
        if after[0] < before[1]:
            raise InputError(
                f"{path}: Two rows overlap at {after[0]:g} s. Give each time one label."
            )
    unusable = [span[:2] for span in spans if span[2] == UNUSABLE]
    return Labels((span for span in spans if span[2] != UNUSABLE), sorted(ectopic), unusable)
