"""Writes a result's windows and episodes as CSV, and its beats and rhythm as WFDB annotations."""

import csv
from pathlib import Path

from afwatch.files import PathLike, staged
from afwatch.result import Result

ANNOTATOR = "afw"


def as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return (
        "'" + name if name.lstrip().startswith(("=", "+", "-", "@")) or name[:1] in "\t\r" else name
    )


def export(result: Result, folder: PathLike, stem: str, fs: float = 0) -> None:
    """``STEM.windows.csv``, ``STEM.episodes.csv`` and ``STEM.afw``, with annotations counted at ``fs``."""
    from afwatch.output.annotations import write_annotations

    name = as_text(result.name) if result.name else ""
    windows = (
        (
            name,
            f"{w.start:.3f}",
            f"{w.end:.3f}",
            w.label,
            w.score and round(w.score, 4),
            w.rhythm and as_text(w.rhythm),
            w.reason,
        )
        for w in result.windows
    )
    episodes = ((name, f"{e.start:.3f}", f"{e.end:.3f}", e.label) for e in result.episodes)
    with staged(folder) as scratch:
        for kind, rows, more in (
            ("windows", windows, ("score", "rhythm", "reason")),
            ("episodes", episodes, ()),
        ):
            with (scratch / f"{stem}.{kind}.csv").open(
                "w", newline="", encoding="utf-8", errors="replace"
            ) as file:
                writer = csv.writer(file)
                writer.writerow(("file", "start", "end", "label", *more))
                writer.writerows(rows)
        # wfdb refuses most characters in a record's name, although it reads any.
        written = Path(scratch, f"record.{ANNOTATOR}")
        spans = ((w.start, w.end, w.label) for w in result.windows)
        write_annotations(written, result.beats, spans, fs or 1000)
        written.rename(scratch / f"{stem}.{ANNOTATOR}")
