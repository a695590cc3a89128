"""Opens a recording, whatever its format."""

import importlib
from collections.abc import Sequence
from pathlib import Path

from afwatch.errors import InputError
from afwatch.files import PathLike
from afwatch.readers.request import Request
from afwatch.recording import SIGNALS, Recording

WFDB_SUFFIXES = (".hea", ".dat", ".mat", ".atr", ".qrs", ".qrsc")


def read(
    path: PathLike,
    signal: str | None = None,
    channel: str | int | Sequence[str | int] | None = None,
    fs: float | None = None,
    annotator: str | None = None,
    *,
    unit: str | None = None,
    inverted: bool | None = None,
    format: str | None = None,
) -> Recording:
    """Read a recording. Whatever is not given is detected.

    Parameters
    ----------
    path
        A file, a WFDB record with or without its suffix, or the folder of an export.
    signal
        ``"ppg"``, ``"ecg"`` or ``"beats"``. From a file with several, the first of these.
    channel
        A name or an index from 0; for ECG, up to three.
    fs
        The sample rate in Hz, for a file that does not show it.
    annotator
        The suffix of a WFDB annotation file to take beats from.
    unit
        ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``, for intervals and times.
    inverted
        Whether the PPG falls at systole, as raw sensor counts do.
    format
        One of ``afwatch.readers.FORMATS``.
    """
    if signal is not None and signal not in SIGNALS:
        raise InputError(f"{signal!r} is not a signal. Choose from: {', '.join(SIGNALS)}.")
    if format is not None and format not in FORMATS:
        raise InputError(f"{format!r} is not a format. Choose from: {', '.join(FORMATS)}.")
    request = Request(Path(path), signal, channel, fs, annotator, unit)
    try:
        module = FORMATS[format or detect_format(request.path)]
        recording: Recording = importlib.import_module(f"{__name__}.{module}").read(request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path}: {cause}. Check the path and its permissions.") from None
    recording.name = str(path)
    if inverted is not None:
        recording.inverted = inverted
    return recording


FORMATS = {"wfdb": "physionet", "edf": "edf", "e4": "e4", "avro": "embrace", "text": "table"}


def detect_format(path: Path) -> str:
    suffix = path.suffix.lower()
    if Path(f"{path}.hea").is_file() or suffix in (".hea", ".atr", ".qrs", ".qrsc"):
        return "wfdb"
    if suffix in WFDB_SUFFIXES and path.with_suffix(".hea").is_file():
        return "wfdb"
    if path.is_dir() or path.name.lower() in ("bvp.csv", "ibi.csv"):
        return "e4"
    if path.exists() and not path.is_file():
        raise InputError("It is a pipe or a device. Save the recording to a file first.")
    with path.open("rb") as file:
        start = file.read(8)
    if suffix in (".edf", ".bdf") or start in (b"0       ", b"\xffBIOSEMI"):
        return "edf"
    if suffix == ".avro" or start.startswith(b"Obj\x01"):
        return "avro"
    if suffix in (".xlsx", ".xls", ".ods"):
        raise InputError("It is a spreadsheet. Save the sheet as CSV.")
    if start.startswith(b"PK\x03\x04") or suffix == ".zip":
        return "e4"
    return "text"
