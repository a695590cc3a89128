"""Empatica E4 exports: a folder, a zip, or one of their files."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
import pandas as pd

from afwatch.errors import InputError, warn
from afwatch.readers import cells
from afwatch.readers.clock import check_order
from afwatch.readers.intervals import from_stamped
from afwatch.readers.request import Request
from afwatch.readers.slices import Spool
from afwatch.readers.text import Opener, Table
from afwatch.recording import Recording, Samples, check_rate

MAX_MEMBER_BYTES = 8 * 2**30  # A month of BVP.csv is about 1.2 GiB.
MAX_EXPANSION = 200  # Real exports expand about fivefold.
_ALWAYS_EXPANDED = 32 * 2**20
_FILES = ("bvp.csv", "acc.csv", "ibi.csv")
_COUNTS_PER_G = 64


def read(request: Request) -> Recording:
    path = request.path
    if path.name.lower() in _FILES and not path.is_dir():
        path.stat()
        files = _choose([(file.name, partial(file.open, "rb")) for file in path.parent.iterdir()])
        return _read_files(request, files, beats=path.name.lower() == "ibi.csv")
    if path.is_dir():
        found = [*path.glob("*"), *path.glob("*/*")]
        files = _choose([(file.as_posix(), partial(file.open, "rb")) for file in found])
        return _read_files(request, files)
    with _archive(path) as archive:
        members = [(m.filename, partial(_open_member, archive, m)) for m in archive.infolist()]
        return _read_files(request, _choose(members))


def recognise(table: Table, first: pd.DataFrame) -> str | None:
    """Which E4 file this is, if it is one under another name."""
    if table.width == 2 and table.names[1] == "IBI" and table.names[0][:4].isdecimal():
        return "ibi.csv"
    if table.width == 1 and table.kinds == ["number"]:
        top = table.numbers(first, 0)
        if (top[0] > 1e9 and top[1] == 64) or (
            cells.kind_of(table.names) == "date" and top[0] == 64
        ):
            return "bvp.csv"
    return None


def read_renamed(request: Request, name: str) -> Recording:
    return _read_files(request, {name: partial(request.path.open, "rb")}, beats=name == "ibi.csv")


def _choose(files: list[tuple[str, Opener]]) -> dict[str, Opener]:
    paths = [(PurePosixPath(name.replace("\\", "/")), opener) for name, opener in files]
    wanted = [(path, opener) for path, opener in paths if path.name.lower() in _FILES]
    if len({path.parent for path, _ in wanted}) > 1:
        raise InputError("It holds several E4 exports. Give each one's folder or zip.")
    if not wanted:
        raise InputError("It is not an E4 export, as it has no BVP.csv. Name the files to read.")
    return {path.name.lower(): opener for path, opener in wanted}


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"The zip cannot be read ({error}). Download or unpack it again."
        ) from None


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    allowed = min(max(MAX_EXPANSION * member.compress_size, _ALWAYS_EXPANDED), MAX_MEMBER_BYTES)
    if member.file_size > allowed:
        raise InputError(
            f"It expands to {member.file_size >> 20:,} MiB, beyond the limits of {MAX_EXPANSION} "
            f"times its size and {MAX_MEMBER_BYTES >> 30} GiB. If you trust it, unpack it first."
        )
    return archive.open(member)


def _read_files(request: Request, files: dict[str, Opener], beats: bool = False) -> Recording:
    if request.signal == "ecg" or (beats and request.signal == "ppg"):
        raise InputError(f"It holds no {request.signal.upper()}. Leave --signal out.")
    needed = "ibi.csv" if beats or request.signal == "beats" else "bvp.csv"
    if needed not in files:
        raise InputError(f"The export has no {needed[:3].upper()}.csv. Download it again.")
    if needed == "ibi.csv":
        return _read_intervals(files[needed])

    bvp, fs, start = _read_signal(files["bvp.csv"], "BVP.csv", 1)
    recording = Recording("ppg", bvp, request.rate(fs), inverted=False)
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
    opener: Opener, name: str, width: int, origin: float = math.nan
) -> tuple[Samples, float, float]:
    """Two rows give the start and the rate. Samples are shifted to begin at ``origin``."""
    try:
        table = Table(opener, preamble=2)
        start, fs = (cells.to_float(row[0]) for row in table.preamble)
        if table.kinds[:width] != ["number"] * width or not 1 <= fs <= 1000:
            raise InputError(
                "It lacks the E4's two rows of start time and rate. To read it as a plain table, "
                "use --format text."
            )
        fs = check_rate(fs, "ppg" if width == 1 else "acceleration")
        late = round((start - origin) * fs) if abs(start - origin) < 86400 else 0
        spool = Spool(width)
        spool.skip(late)
        for chunk in table.chunks():
            rows = np.column_stack([table.numbers(chunk, i) for i in range(width)])
            spool.append(rows[max(-late, 0) :] / (_COUNTS_PER_G if width == 3 else 1))
            late = min(late + len(rows), 0)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return spool.samples(), fs, start


def _read_intervals(opener: Opener) -> Recording:
    table = Table(opener)
    if table.kinds[:2] != ["number", "number"]:
        raise InputError("IBI.csv lacks the E4's columns of time and interval. Use --format text.")
    rows = pd.concat(table.chunks()).dropna(subset=[0, 1])
    ends = table.numbers(rows, 0)
    check_order(ends, rows.index[1:])
    return from_stamped(ends, table.numbers(rows, 1), tolerance=0.1)
