"""The detector as C source, with the files that build it and test it."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import msgspec

from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch.errors import InputError, warn
from afwatch.files import PathLike, staged
from afwatch.firmware.bundle import check_compilable
from afwatch.model import Model
from afwatch.recording import SIGNALS
from afwatch_codegen.c_size import state_bytes
from afwatch_codegen.export import export_c
from afwatch_codegen.project import SCAFFOLD, project_files

ARCH = "c"
_NOTES = ("name", "description", "training")  # A model's fields that change no event.


def model_id(model: Model) -> int:
    """31 bits by which a replay tells whether a firmware holds this model."""
    fields = {k: v for k, v in msgspec.structs.asdict(model).items() if k not in _NOTES}
    digest = hashlib.sha256(msgspec.json.encode(fields, order="sorted")).digest()
    return int.from_bytes(digest[:4]) >> 1


def make_export(model: Model, source: Input, trace: bool = False) -> dict[str, str]:
    """Each file's text, by its path. With ``trace``, the events include features and scores."""
    check_compilable(model, source)
    defines = {
        "SIGNAL": SIGNALS.index(source.signal),
        "SAMPLE_RATE": _plain(source.fs),
        "CHANNELS": source.channels,
        "ACCEL_RATE": _plain(source.accel_fs),
        "TRACE": int(trace),
        "MODEL_ID": model_id(model),
    }
    return export_c(detector.describe(model, source, trace=trace), defines) | project_files()


def _plain(rate: float) -> int | float:
    """A whole rate is an integer, so that firmware can size its arrays by it."""
    return int(rate) if rate == int(rate) else float(rate)


def check_fits(model: Model, source: Input, ram: int) -> int:
    """Return the RAM that the detector's state should take, unless that is too much."""
    needed = state_bytes(detector.describe(model, source))
    if needed > ram:
        raise InputError(
            f"{model.name} needs about {needed:,} bytes of RAM in C, and the budget is {ram:,}. "
            "Raise --heap, or use fewer channels or a model with a shorter window."
        )
    return needed


def save_export(export: Mapping[str, str], folder: PathLike) -> dict[str, bytes]:
    """Write the files, but over no ``main.c`` or build file that differs. Return those written."""
    files = {name: text.encode() for name, text in export.items()}
    with staged(folder) as scratch:
        present = [name for name in SCAFFOLD if Path(folder, name).is_file()]
        kept = [name for name in present if Path(folder, name).read_bytes() != files[name]]
        files = {name: data for name, data in files.items() if name not in kept}
        for name, data in files.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_bytes(data)
    if kept:
        warn(f"Kept your own {', '.join(kept)} in {folder}. Delete a file to get afwatch's again.")
    return files


def in_words(source: Input) -> str:
    if source.signal == "beats":
        return "beats"
    channels = f"{source.channels} channels of " if source.channels > 1 else ""
    motion = f"acceleration at {source.accel_fs:.10g} Hz" if source.accel_fs else "no acceleration"
    return f"{channels}{source.signal.upper()} at {source.fs:.10g} Hz with {motion}"
