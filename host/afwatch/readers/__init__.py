"""Opens a recording, whatever its format."""

import importlib
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from afwatch.contradictions import check_reading
from afwatch.errors import InputError, warn
from afwatch.files import PathLike
from afwatch.readers import bundles
from afwatch.readers.request import Part, Request
from afwatch.readers.source import Source
from afwatch.recording import SIGNALS, Recording

# Each name's file in formats/, in the order in which they are asked. Such a file defines
# ``recognises(source)``, and ``read(request)`` or, if one file can hold several recordings,
# ``parts(request)``. It imports its library only when it reads. ``is_companion(source)`` may mark
# a file that is read along with another, so that a folder does not list it.
FORMATS = {
    "wfdb": "physionet",
    "afwatch": "board_recording",
    "edf": "edf",
    "numpy": "npy",
    "mat": "matlab",
    "parquet": "parquet",
    "excel": "excel",
    "e4": "e4",
    "avro": "embrace",
    "apple-health": "apple_health",
    "apple-beats": "apple_beats",
    "watch-ecg": "watch_ecg",
    "fitbit": "fitbit",
    "withings": "withings",
    "kardia": "kardia",
    "polar-logger": "polar_logger",
    "emotibit": "emotibit",
    "shimmer": "shimmer",
    "bangle": "bangle",
    "opensignals": "opensignals",
    "openbci": "openbci",
    "serial": "serial_log",
    "fit": "garmin_fit",
    "hrm": "polar_hrm",
    "strap": "strap_log",
    "text": "table",
}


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

    From a file with several, it gives the first and warns. ``read_all`` gives them all.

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
    options = {"unit": unit, "inverted": inverted, "format": format}
    found = parts(path, signal=signal, channel=channel, fs=fs, annotator=annotator, **options)
    first, *others = itertools.islice(found, 2)
    if others:
        warn(
            f"{path}: It holds several recordings, and this is the first. "
            "afwatch.read_all and `afwatch analyze` give them all."
        )
    return first.load()


def read_all(path: PathLike, **options: Any) -> Iterator[Recording]:
    """Every recording in a file, one at a time. The options are those of ``read``."""
    return (part.load() for part in parts(path, **options))


def parts(
    path: PathLike, inverted: bool | None = None, format: str | None = None, **options: Any
) -> Iterator[Part]:
    """The recordings, at least one, each still to be loaded: a bad one need not stop the rest."""
    if options.get("signal") not in (None, *SIGNALS):
        raise InputError(
            f"{options['signal']!r} is not a signal. Choose from: {', '.join(SIGNALS)}."
        )
    if format is not None and format not in FORMATS:
        raise InputError(f"{format!r} is not a format. Choose from: {', '.join(FORMATS)}.")
    with _naming(str(path)):
        found = _parts_of(Request(_open(Path(path)), **options), format)
        ahead = list(itertools.islice(found, 2))
        if not ahead:
            raise InputError("It holds no recording that afwatch can read. Check the export.")
        for part in itertools.chain(ahead, found):
            label = part.label if len(ahead) > 1 else ""
            name = f"{path}#{label}" if label else str(path)
            yield Part(label, partial(_load, part, name, inverted))


def _parts_of(request: Request, format: str | None) -> Iterator[Part]:
    name = format or _detect(request.source)
    if name == "text" and (request.source.is_folder or request.source.is_zip):
        yield from bundles.parts(request, _detect_member, _parts_of)
    elif hasattr(_reader(name), "parts"):
        yield from _reader(name).parts(request)
    else:
        yield Part("", partial(_reader(name).read, request))


def _load(part: Part, name: str, inverted: bool | None) -> Recording:
    with _naming(name):
        recording = part.load()
        check_reading(recording)
    recording.name = name
    if inverted is not None:
        recording.inverted = inverted
    return recording


def detect_format(path: Path) -> str:
    return _detect(_open(path))


def _open(path: Path) -> Source:
    source = Source.at(path)
    return source.unwrapped() if path.is_file() else source


def _detect(source: Source) -> str:
    return next(name for name in FORMATS if _reader(name).recognises(source))


def _detect_member(source: Source) -> str | None:
    name = _detect(source)
    is_companion = getattr(_reader(name), "is_companion", None)
    return None if is_companion and is_companion(source) else name


def _reader(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.formats.{FORMATS[name]}")


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{name}: {cause}. Check the path and its permissions.") from None
