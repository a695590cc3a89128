"""Writes beats and rhythm as a WFDB annotation file."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import wfdb

from afwatch.errors import InputError
from afwatch.labels import Span
from afwatch.recording import Floats

NOTES = {"af": "(AFIB", "flutter": "(AFL", "non_af": "(N", "unreadable": "(NOISE"}


def check_record_name(name: str) -> None:
    if not re.fullmatch(r"[-\w]+", name, re.ASCII):
        raise InputError(f"WFDB cannot name a record {name!r}. Use letters, digits, - and _.")


def write_annotations(path: Path, beats: Floats, spans: Iterable[Span], fs: float) -> None:
    """Every beat is written as N, since afwatch does not classify them."""
    marks: list[tuple[int, str, str]] = []
    reached = 0.0
    for start, end, label in spans:
        if start > reached + 1 / fs:
            marks.append((round(reached * fs), "+", NOTES["unreadable"]))
        if not marks or marks[-1][2] != NOTES[label]:
            marks.append((round(start * fs), "+", NOTES[label]))
        reached = end
    # A rhythm holds until the next note, and a header may claim more time than was analysed.
    if not marks or marks[-1][2] != NOTES["unreadable"]:
        marks.append((round(reached * fs), "+", NOTES["unreadable"]))
    marks += [(round(beat * fs), "N", "") for beat in beats]
    samples, symbols, notes = zip(*sorted(marks), strict=True)
    wfdb.wrann(
        path.stem,
        path.suffix[1:],
        np.array(samples),
        symbol=list(symbols),
        aux_note=list(notes),
        fs=fs,
        write_dir=str(path.parent),
    )
