"""WFDB records, as PhysioNet publishes them: signals, beat annotations and rhythm notes."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.common import wfdb_header
from afwatch.readers.common.libraries import copy, scratch
from afwatch.readers.request import Request
from afwatch.readers.slices import on_demand, view
from afwatch.readers.source import Source
from afwatch.recording import Floats, Recording, Samples

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
ANNOTATORS = ("atr", "qrsc", "qrs")  # Audited beats come before a detector's.
_HOLTER = "ecg"  # The RR interval databases' annotator. Elsewhere that suffix can hold a signal.


def record_path(path: Path) -> Path:
    """The record's name: its path without a suffix."""
    return path if Path(f"{path}.hea").is_file() else path.with_suffix("")


def annotators(record: Path) -> tuple[str, ...]:
    """Those to try, the best first."""
    header = Path(f"{record}.hea")
    if not (Path(f"{record}.{_HOLTER}").is_file() and header.is_file()):
        return ANNOTATORS
    is_signal = f".{_HOLTER}" in header.read_text(errors="replace")
    return ANNOTATORS if is_signal else (*ANNOTATORS, _HOLTER)


def recognises(source: Source) -> bool:
    if source.packed:
        return source.suffix == ".hea" and source.parent is not None
    if Path(f"{source.path}.hea").is_file() or source.suffix in (".hea", ".atr", ".qrs", ".qrsc"):
        return True
    return source.suffix in (".dat", ".mat") and source.path.with_suffix(".hea").is_file()


def read(request: Request) -> Recording:
    source = request.source
    record = _unpacked(source) if source.packed else record_path(request.path)
    recording = _read(record, request)
    recording.start = wfdb_header.start_of(record)
    return recording


def _unpacked(header: Source) -> Path:
    folder = scratch(header)
    copy(header, folder / "record.hea")
    beside = {file.name.name: file for file in header.siblings()}
    for name in wfdb_header.files_of(wfdb_header.lines_of(folder / "record"), list(beside)):
        copy(beside[name], folder / name)
    for file in beside.values():
        if file.name.stem == header.name.stem and file.suffix not in (".dat", ".mat"):
            copy(file, folder / f"record{file.name.suffix}")
    return folder / "record"


def _header(record: Path, source: Source) -> tuple[Path, Any]:
    """The record as wfdb can read it in slices, and its header."""
    import wfdb

    with _explained("header"):
        with suppress(ValueError):
            header: Any = wfdb.rdheader(str(record.absolute()), rd_segments=True)
            if header.sig_len or not header.n_sig:
                return record, header
        record = wfdb_header.repaired(record, scratch(source))
        return record, wfdb.rdheader(str(record), rd_segments=True)


def _read(record: Path, request: Request) -> Recording:
    annotator = request.annotator
    if record != request.path and request.path.suffix[1:] in ANNOTATORS:
        annotator = annotator or request.path.suffix[1:]
    if request.signal == "beats" or (request.signal is None and annotator):
        return _read_beats(record, request.annotator, annotator, request.fs)
    readable, header = _header(record, request.source)
    files = set(getattr(header, "file_name", None) or ())
    missing = sorted(name for name in files if not record.with_name(name).is_file())
    if missing or not header.n_sig:
        if request.signal is None and any(
            Path(f"{record}.{a}").is_file() for a in annotators(record)
        ):
            return _read_beats(record, None, None, request.fs)
        # In a damaged header, any text may stand where a file's name should.
        name = next((f" {name}" for name in missing if name.startswith(f"{record.name}.")), "")
        raise InputError(
            f"Its signal file{name} is missing. Put it beside the header, or use --signal beats "
            "to read annotations."
        )

    with _explained("header"):
        names = [name or "" for name in header.sig_name]
    signal, chosen = channels.pick(names, request, range(len(names)))
    samples, fs = _load(readable, header, chosen, request.source)
    recording = Recording(signal or channels.guess_signal(samples, fs), samples, request.rate(fs))  # type: ignore[arg-type]
    if units := getattr(header, "units", None):  # A record in segments has them in each.
        recording.millivolts = channels.millivolts(units[i] for i in chosen)
    if axes := channels.axes(names):
        accel, recording.accel_fs = _load(readable, header, axes, request.source)
        recording.accel = view(accel, range(3), channels.counts_per_g(accel))
    return recording


def _load(record: Path, header: Any, chosen: list[int], source: Source) -> tuple[Samples, float]:
    import wfdb

    with _explained("header"):
        layout = next(filter(None, header.segments)) if hasattr(header, "segments") else header
        per_frame = {layout.samps_per_frame[i] or 1 for i in chosen}
    if len(per_frame) > 1:
        raise InputError("Its channels differ in rate. Choose ones that agree with --channel.")
    (repeat,) = per_frame

    def frames(start: int, stop: int) -> Floats:
        with _explained("signal file"):
            part: Any = wfdb.rdrecord(
                str(record.absolute()), start, stop, chosen, smooth_frames=repeat == 1
            )
        return part.p_signal if repeat == 1 else np.column_stack(part.e_p_signal)

    # A repaired or unpacked record lasts as long as its source, which this keeps alive.
    def fetch(start: int, stop: int, _: Source = source) -> Floats:
        return frames(start // repeat, -(-stop // repeat))[start % repeat :][: stop - start]

    fs = float(header.fs) * repeat
    if not header.sig_len:
        raise InputError(
            "Its header states no length, and its signal file shows none. Copy the record again, "
            "or write the number of samples after the rate in the header."
        )
    return on_demand(header.sig_len * repeat, len(chosen), fetch), fs


def _read_beats(record: Path, asked: str | None, hinted: str | None, fs: float | None) -> Recording:
    candidates = [asked] if asked else dict.fromkeys([hinted or ANNOTATORS[0], *annotators(record)])
    for annotator in candidates:
        if Path(f"{record}.{annotator}").is_file():
            times, symbols, _ = read_annotations(record, annotator, fs)
            beats = times[np.isin(symbols, BEAT_SYMBOLS)]
            if len(beats):
                return Recording.from_beats(beats)
    raise InputError(
        f"It has no beats in a .{' or .'.join(candidates)} file. Name its annotations with "
        "--annotator."
    )


def read_annotations(
    record: Path, annotator: str, fs: float | None = None
) -> tuple[Floats, list[str], list[str]]:
    """Each annotation's time in seconds, its symbol and its note."""
    with _explained(f".{annotator} file"):
        content = Path(f"{record}.{annotator}").read_bytes()
        marks = _parse_annotations(str(record.absolute()), annotator, content)
    rate = marks.fs or wfdb_header.rate_of(record) or fs
    if not rate:
        raise InputError("Its annotations state no rate. Put the header beside them, or give --fs.")
    notes = [note.strip("\0 ") for note in marks.aux_note]
    return marks.sample / float(rate), list(map(str, marks.symbol)), notes


@functools.lru_cache(maxsize=2)
def _parse_annotations(record: str, annotator: str, content: bytes) -> Any:
    """Parsing is slow, and beats and rhythm often share a file. ``content`` keys the cache."""
    import wfdb

    return wfdb.rdann(record, annotator)


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"Its WFDB {what} is missing. Check the path.") from None
    except (InputError, OSError):
        raise
    except Exception:  # wfdb raises whatever it runs into, and may quote the header.
        raise InputError(
            f"Its WFDB {what} is damaged or cut short. Copy the record again."
        ) from None
