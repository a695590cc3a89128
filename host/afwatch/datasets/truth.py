"""Reads a recording together with its true rhythm."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from afwatch.datasets import sidecar
from afwatch.datasets.example import Labelled
from afwatch.errors import InputError
from afwatch.labels import Labels
from afwatch.readers import detect_format, physionet, read
from afwatch.readers.intervals import start_of
from afwatch.recording import Recording

ECTOPY = "ectopy"  # A label for whole recordings: not AF, and with frequent premature beats.
_NOTES = {"(AFIB": "af", "(AF": "af", "(AFL": "flutter", "(NOISE": ""}
_VITALDB = {"AFIB/AFL": "af", "Noise": "", "Unclassifiable": ""}


def load(path: Path, label: str | None, fallback: str | None, **options: Any) -> Labelled:
    """``label`` covers the whole recording. Without it, annotations do, and then ``fallback``."""
    recording = read(path, **options)
    labels = None if label else _annotated(path, recording)
    label = label or label_in_name(path.stem) or fallback
    if labels is None:
        if label is None:
            raise InputError(
                f"{path} has no rhythm labels. Add a .atr file, put af or non_af in its name, "
                "list it in a manifest, or assume one with --label."
            )
        # Where only the recording's label says ectopy, every window counts as holding some.
        ectopic = np.arange(0, recording.duration, 4.0) if label == ECTOPY else ()
        labels = Labels(
            [(0.0, recording.duration, "non_af" if label == ECTOPY else label)], ectopic
        )
    return recording, labels


def label_in_name(name: str) -> str | None:
    words = "_" + re.sub(r"[^a-z]+", "_", name.lower()) + "_"
    if re.search(r"_(no[nt]?_?af(ib)?|sinus|nsr)_", words):
        return "non_af"
    if re.search(r"_(ectopy|pac|pvc|bigeminy)_", words):
        return ECTOPY
    if re.search(r"_(flutter|afl)_", words):
        return "flutter"
    return "af" if re.search(r"_af(ib)?_", words) else None


def _annotated(path: Path, recording: Recording) -> Labels | None:
    if sidecar.path_for(path).is_file():
        return sidecar.load(sidecar.path_for(path))
    kind = detect_format(path)
    if kind == "wfdb" and Path(f"{physionet.record_path(path)}.atr").is_file():
        return _from_notes(physionet.record_path(path), recording.duration)
    if kind == "text" and recording.signal == "beats":
        with path.open("rb") as file:
            if b"rhythm_label" in file.readline():
                return _from_vitaldb(path)
    return None


def _from_notes(record: Path, duration: float) -> Labels | None:
    """A note holds until the next one, and time before the first has no label."""
    times, symbols, notes = physionet.read_annotations(record, "atr")
    changes = [(time, note) for time, note in zip(times, notes, strict=True) if note[:1] == "("]
    header = Path(f"{record}.hea")
    comments = header.read_text(errors="replace") if header.is_file() else ""
    if "non atrial fibrillation" in comments or "paroxysmal atrial fibrillation" in comments:
        changes.insert(0, (0.0, "(N"))  # CPSC 2021 marks only where AF begins and ends.
    if not changes:
        # The Normal Sinus Rhythm Database has beats, but no rhythm to note.
        return (
            Labels([(0.0, duration, "non_af")]) if "nsr" in record.absolute().parent.name else None
        )
    ends = [*(time for time, _ in changes[1:]), duration]
    spans = [
        (start, min(end, duration), _NOTES.get(note, "non_af"))
        for (start, note), end in zip(changes, ends, strict=True)
    ]
    return Labels((span for span in spans if span[2]), times[np.isin(symbols, list("AaJSVFr"))])


def _from_vitaldb(path: Path) -> Labels:
    """Each beat's row labels the interval that it ends."""
    rows: Any = pd.read_csv(path, encoding="utf-8-sig", dtype={"bad_signal_quality": str})
    rows = rows[rows["beat_type"].notna()]
    times = rows["time_second"].to_numpy()
    times = times - start_of(times)
    kinds = np.array([_VITALDB.get(name, "non_af") for name in rows["rhythm_label"]])
    sound = rows["rhythm_label"].notna() & (rows["bad_signal_quality"].str.lower() != "true")
    # Beats are left out of stretches that nobody could read.
    usable = np.flatnonzero((kinds != "")[1:] & sound.to_numpy()[1:] & (np.diff(times) < 10))
    spans = ((times[i], times[i + 1], str(kinds[i + 1])) for i in usable)
    return Labels(spans, times[rows["beat_type"].isin(["S", "V"])])
