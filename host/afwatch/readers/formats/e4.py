"""Empatica E4 exports: a folder, a zip, or one of their files."""

import re
from datetime import UTC, datetime

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers.request import Request
from afwatch.readers.slices import Spool
from afwatch.readers.source import Opener, Source
from afwatch.recording import Recording, Samples, check_rate

_FILES = ("bvp.csv", "acc.csv", "ibi.csv")
_COUNTS_PER_G = 64
_START = r"\s*(?:\d{10}[.\d]*|\d{4}-\d\d-\d\d[ T][\d:.]+)"
_OPENINGS = {"bvp.csv": _START + r"\s+64(\.0*)?\s", "ibi.csv": _START + r", ?IBI\s"}


def recognises(source: Source) -> bool:
    return any(_name(file) in ("bvp.csv", "ibi.csv") for file in [source, *source.members]) or any(
        re.match(opening, source.text) for opening in _OPENINGS.values()
    )


def read(request: Request) -> Recording:
    source = request.source
    if source.members:
        return _read_files(request, _choose(source.members))
    if _name(source) in _FILES:
        files = _choose(source.siblings()) | {_name(source): source.open}
        return _read_files(request, files, beats=_name(source) == "ibi.csv")
    beats = bool(re.match(_OPENINGS["ibi.csv"], source.text))  # It has been renamed.
    return _read_files(request, {"ibi.csv" if beats else "bvp.csv": source.open}, beats)


def _name(file: Source) -> str:
    return file.name.name.lower()


def _choose(files: list[Source]) -> dict[str, Opener]:
    wanted = [file for file in files if _name(file) in _FILES]
    if len({file.name.parent for file in wanted}) > 1:
        raise InputError("It holds several E4 exports. Give each one's folder or zip.")
    return {_name(file): file.open for file in wanted}


def _read_files(request: Request, files: dict[str, Opener], beats: bool = False) -> Recording:
    if request.signal == "ecg" or (beats and request.signal == "ppg"):
        raise InputError(f"It holds no {request.signal.upper()}. Leave --signal out.")
    needed = "ibi.csv" if beats or request.signal == "beats" else "bvp.csv"
    if needed not in files:
        raise InputError(f"The export has no {needed[:3].upper()}.csv. Download it again.")
    if needed == "ibi.csv":
        return _read_intervals(files[needed])

    bvp, fs, start = _read_signal(files["bvp.csv"], "BVP.csv", 1)
    recording = Recording("ppg", bvp, request.rate(fs), inverted=False, start=start)
    if "acc.csv" not in files:
        warn(f"{request.path}: No ACC.csv, so only the pulse's shape guards against motion.")
        return recording
    try:
        accel, accel_fs, _ = _read_signal(files["acc.csv"], "ACC.csv", 3, start)
    except InputError as error:
        warn(f"{request.path}: Read without acceleration. {error}")
        return recording
    recording.accel, recording.accel_fs = accel, accel_fs
    if abs(len(accel) / accel_fs - recording.duration) > 5:
        warn(
            f"{request.path}: BVP.csv lasts {recording.duration:.0f} s but ACC.csv "
            f"{len(accel) / accel_fs:.0f} s. The export may be cut short."
        )
    return recording


def _read_signal(
    opener: Opener, name: str, width: int, origin: datetime | None = None
) -> tuple[Samples, float, datetime | None]:
    """Two rows give the start and the rate. Samples are shifted to begin at ``origin``."""
    from afwatch.readers.tables import cells
    from afwatch.readers.tables.text import TextTable

    try:
        table = TextTable(opener, preamble=2)
        start, fs = _start(table.preamble[0][0]), cells.to_float(table.preamble[-1][0])
        if table.kinds[:width] != ["number"] * width or not 1 <= fs <= 1000:
            raise InputError(
                "It lacks the E4's two rows of start time and rate. To read it as a plain table, "
                "use --format text."
            )
        fs = check_rate(fs, "ppg" if width == 1 else "acceleration")
        seconds = (start - origin).total_seconds() if start and origin else 0
        late = round(seconds * fs) if abs(seconds) < 86400 else 0
        spool = Spool(width)
        spool.skip(late)
        for chunk in table.chunks():
            rows = np.column_stack([table.numbers(chunk, i) for i in range(width)])
            spool.append(rows[max(-late, 0) :] / (_COUNTS_PER_G if width == 3 else 1))
            late = min(late + len(rows), 0)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return spool.samples(), fs, start


def _start(cell: str) -> datetime | None:
    """Unix time, or in newer exports a date, both in UTC."""
    try:
        if "-" in cell:
            return datetime.fromisoformat(cell).replace(tzinfo=UTC)
        return datetime.fromtimestamp(float(cell), UTC)
    except (ValueError, OverflowError, OSError):
        return None


def _read_intervals(opener: Opener) -> Recording:
    import pandas as pd

    from afwatch.readers.tables.chains import from_stamped
    from afwatch.readers.tables.clock import check_order
    from afwatch.readers.tables.text import TextTable

    table = TextTable(opener)
    if table.kinds[:2] != ["number", "number"]:
        raise InputError("IBI.csv lacks the E4's columns of time and interval. Use --format text.")
    rows = pd.concat(table.chunks()).dropna(subset=[0, 1])
    ends = table.numbers(rows, 0)
    check_order(ends, rows.index[1:])
    recording = from_stamped(ends, table.numbers(rows, 1), tolerance=0.1)
    recording.start = _start(table.names[0])
    return recording
