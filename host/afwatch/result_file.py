"""Opens the results that ``afwatch analyze --json`` saved."""

from datetime import datetime
from pathlib import Path

import msgspec
import numpy as np

from afwatch.encoding import find_encoding
from afwatch.errors import InputError
from afwatch.files import PathLike
from afwatch.result import FORMAT, VERSION, Alert, Episode, Result, Window


class _Header(msgspec.Struct):
    format: str
    version: int


class _Saved(msgspec.Struct):
    name: str = msgspec.field(name="file")
    signal: str
    model: str
    duration: float
    beats: list[float]
    windows: list[Window]
    episodes: list[Episode]
    alerts: list[Alert]
    start: datetime | None = None


def load_results(path: PathLike) -> list[Result]:
    """One result for each line of the file."""
    try:
        data = Path(path).read_bytes()
        lines = data.decode(find_encoding(data), "replace").split("\n")
        return [_parse(line, path) for line in lines if line.strip()]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except msgspec.DecodeError as error:
        raise InputError(
            f"{path} is not a result file ({error}). Give the output of `afwatch analyze --json`."
        ) from None


def _parse(line: str, path: PathLike) -> Result:
    header = msgspec.json.decode(line, type=_Header)
    if header.format != FORMAT:
        raise msgspec.DecodeError(f"its format is {header.format}")
    if header.version > VERSION:
        raise InputError(f"{path} has the newer format version {header.version}. Upgrade afwatch.")
    saved = msgspec.json.decode(line, type=_Saved)
    values = msgspec.structs.asdict(saved)
    values["beats"] = np.array(saved.beats)
    return Result(**values)
