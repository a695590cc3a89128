"""Labels in a CSV file beside a recording: ``start``, ``end`` and ``label``, in seconds."""

import csv
import io
from pathlib import Path

from afwatch.errors import InputError
from afwatch.files import PathLike, write_file
from afwatch.labels import KINDS, Labels

SUFFIX = ".labels.csv"
UNUSABLE = "unusable"
_PREMATURE = "premature_beat"


def path_for(recording: Path) -> Path:
    return recording.with_name(recording.stem + SUFFIX)


def save(labels: Labels, path: PathLike) -> None:
    beats = ((time, time, _PREMATURE) for time in labels.ectopic)
    rows = sorted([*labels.spans, *beats, *((*span, UNUSABLE) for span in labels.unusable)])
    write_file(
        path, "start,end,label\n" + "".join(f"{a:.3f},{b:.3f},{label}\n" for a, b, label in rows)
    )


def load(path: Path) -> Labels:
    spans, ectopic = [], []
    reader = csv.DictReader(io.StringIO(path.read_text("utf-8-sig", errors="replace")))
    for row in reader:
        try:
            start, end, label = float(row["start"]), float(row["end"]), row["label"].strip()
            if label == _PREMATURE:
                ectopic.append(start)
            elif label in (*KINDS, UNUSABLE) and (spans[-1][1] if spans else 0) <= start <= end:
                spans.append((start, end, label))
            else:
                raise ValueError
        except (KeyError, ValueError, TypeError, AttributeError):
            raise InputError(
                f"{path}, line {reader.line_num}: Give start,end,label with commas, in seconds and "
                f"in order, and a label from: {', '.join(KINDS)}, {UNUSABLE}."
            ) from None
    unusable = [span[:2] for span in spans if span[2] == UNUSABLE]
    return Labels((span for span in spans if span[2] != UNUSABLE), sorted(ectopic), unusable)
