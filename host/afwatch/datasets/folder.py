"""Labelled recordings in a folder, laid out as the public data sets are."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from afwatch.datasets import sidecar, truth
from afwatch.datasets.example import Example, Labelled
from afwatch.errors import InputError
from afwatch.labels import Labels
from afwatch.recording import Recording

_SUFFIXES = (".hea", ".zip", ".csv", ".tsv", ".edf", ".bdf", ".avro", ".atc", ".fit", ".hrm")
_LIU_AF = 5
_LIU_ECTOPY = (1, 2)


def find(path: Path, signal: str | None, label: str | None) -> list[Example]:
    dataset = path.resolve().name
    known = _reference_labels(path)
    examples = []
    for file in sorted(path.iterdir()):
        skipped = file.name.startswith((".", "REFERENCE"))
        if skipped or file.name.lower().endswith("manifest.csv") or sidecar.is_one(file):
            continue
        if file.suffix.lower() in _SUFFIXES or (file / "BVP.csv").is_file():
            loader = partial(truth.load, file, known.get(file.stem), label, signal=signal)
            examples.append(Example(file.stem, f"{dataset}/{_subject(file)}", dataset, loader))
        elif file.suffix == ".mat" and not file.with_suffix(".hea").is_file():
            examples += _from_matlab(file, dataset)
    return examples


def _subject(file: Path) -> str:
    if match := re.fullmatch(r"data_(\d+)_\d+", file.stem):  # CPSC 2021.
        return match[1]
    if file.suffix == ".hea":
        if match := re.search(r"Subject ID>: (\w+)", file.read_text(errors="replace")):
            return match[1]
        if file.stem == "202" and file.with_name("201.hea").is_file():  # One man in MIT-BIH.
            return "201"
    return file.stem


def _reference_labels(path: Path) -> dict[str, str]:
    """The 2017 challenge's labels. Its noisy class counts as not AF, as in its own score."""
    files = sorted(path.glob("REFERENCE*.csv"), key=lambda file: file.stem)
    rows = (line.split(",") for line in files[-1].read_text().split()) if files else ()
    return {row[0]: "af" if row[-1] == "A" else "non_af" for row in rows}


def _from_matlab(file: Path, dataset: str) -> list[Example]:
    from scipy.io import loadmat

    try:
        data: Any = loadmat(file)
    except Exception as error:  # scipy has no one exception for a damaged file.
        raise InputError(f"{file} cannot be read ({error}). Download it again.") from None
    subject = f"{dataset}/{file.stem}"
    if "sigPPG" in data:
        return [Example(file.stem, subject, dataset, partial(_treadmill, data, file.stem))]
    if "ppgseg" not in data:
        return []
    examples = []
    for i, (segment, code) in enumerate(zip(data["ppgseg"], data["labels"].ravel(), strict=True)):
        group = "af" if code == _LIU_AF else "ectopy" if code in _LIU_ECTOPY else "other"
        loader = partial(
            _whole, Recording.from_ppg(segment, 100), "af" if group == "af" else "non_af"
        )
        examples.append(Example(f"{file.stem}/{i}/{group}", subject, dataset, loader))
    return examples


def _treadmill(data: Any, name: str) -> Labelled:
    """BAMI-I: healthy runners, with raw counts at 50 Hz."""
    accel = (data["sigAcc"].T.astype(np.float64) - 32768) / 4096
    recording = Recording.from_ppg(data["sigPPG"][0], 50, accel, 50)
    recording.name = name
    return _whole(recording, "non_af")


def _whole(recording: Recording, label: str) -> Labelled:
    return recording, Labels([(0.0, recording.duration, label)])
