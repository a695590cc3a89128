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
from afwatch.readers import detect_format, read
from afwatch.readers.formats import physionet
from afwatch.readers.tables.intervals import start_of
from afwatch.recording import Recording

ECTOPY = "ectopy"  # A label for whole recordings: not AF, and with frequent premature beats.
_NOTES = {"(AFIB": "af", "(AF": "af", "(AFL": "flutter", "(NOISE": ""}
_VITALDB = {"AFIB/AFL": "af", "Noise": "", "Unclassifiable": ""}
_SNOMED = {"164889003": "af", "164890007": "flutter", "284470004": ECTOPY, "17338001": ECTOPY}
# Sets without rhythm labels, whose people are healthy or were chosen for other rhythms than AF.
_PRESUMED = re.compile(r"nsr|chf2db|svdb|mmash|e4_stress_predict")


def load(path: Path, label: str | None, fallback: str | None, **options: Any) -> Labelled:
    """``label`` covers the whole recording. Without it, annotations do, and then ``fallback``."""
    recording = read(path, **options)
    labels = None if label else _annotated(path, recording)
    label = label or _diagnosed(path) or label_in_name(path.stem) or fallback or _presumed(path)
    if labels is None:
        if label is None:
            raise InputError(
                f"{path} has no rhythm labels. Mark some in its --report, put af or non_af in its "
                "name, label it in a manifest, or assume one with --label."
            )
        labels = _throughout(label, recording)
    return recording, labels


def reference(path: Path, recording: Recording) -> tuple[Labels, str] | None:
    """The labels that the file itself brings, and where they are from."""
    if (labels := _annotated(path, recording)) is not None:
        beside = sidecar.find(path)
        return labels, beside.name if beside else "its annotations"
    if label := _diagnosed(path):
        return _throughout(label, recording), "its header"
    if label := label_in_name(path.stem):
        return _throughout(label, recording), "its name"
    if label := _presumed(path):
        return _throughout(label, recording), "its data set"
    return None


def _throughout(label: str, recording: Recording) -> Labels:
    # Where only the recording's label says ectopy, every window counts as holding some.
    ectopic = np.arange(0, recording.duration, 4.0) if label == ECTOPY else ()
    return Labels([(0.0, recording.duration, "non_af" if label == ECTOPY else label)], ectopic)


def label_in_name(name: str) -> str | None:
    words = "_" + re.sub(r"[^a-z]+", "_", name.lower()) + "_"
    if re.search(r"_(no[nt]?_?af(ib)?|sinus|nsr)_", words):
        return "non_af"
    if re.search(r"_(ectopy|pac|pvc|bigeminy)_", words):
        return ECTOPY
    if re.search(r"_(flutter|afl)_", words):
        return "flutter"
    return "af" if re.search(r"_af(ib)?_", words) else None


def _presumed(path: Path) -> str | None:
    return "non_af" if _PRESUMED.search(path.absolute().parent.name) else None


def _diagnosed(path: Path) -> str | None:
    """The SNOMED codes in a header, as the 2020 and 2021 challenges' sets have them."""
    text = path.read_text(errors="replace") if path.suffix == ".hea" else ""
    if not (match := re.search(r"^#\s*Dx:\s*(\d.*)", text, re.MULTILINE)):
        return None
    codes = re.findall(r"\d+", match[1])
    return next((label for code, label in _SNOMED.items() if code in codes), "non_af")


def _annotated(path: Path, recording: Recording) -> Labels | None:
    if beside := sidecar.find(path):
        return sidecar.load(beside)
    kind = detect_format(path)
    if kind == "wfdb":
        record = physionet.record_path(path)
        for annotator in ("atr", *physionet.annotators(record)[len(physionet.ANNOTATORS) :]):
            if Path(f"{record}.{annotator}").is_file():
                return _from_notes(record, annotator, recording.duration)
    if kind == "text" and recording.signal == "beats":
        with path.open("rb") as file:
            if b"rhythm_label" in file.readline():
                return _from_vitaldb(path)
    return None


def _from_notes(record: Path, annotator: str, duration: float) -> Labels | None:
    """A note holds until the next one, and time before the first has no label."""
    times, symbols, notes = physionet.read_annotations(record, annotator)
    changes = [(time, note) for time, note in zip(times, notes, strict=True) if note[:1] == "("]
    header = Path(f"{record}.hea")
    comments = header.read_text(errors="replace") if header.is_file() else ""
    if "non atrial fibrillation" in comments or "paroxysmal atrial fibrillation" in comments:
        changes.insert(0, (0.0, "(N"))  # CPSC 2021 marks only where AF begins and ends.
    if not changes:
        if not _presumed(record):
            return None
        changes.append((0.0, "(N"))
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
