"""Polar Sensor Logger: the H10's ECG, or the Verity Sense's and OH1's PPG, and the ACC file."""

import re
from functools import partial

from afwatch.errors import InputError, warn
from afwatch.readers.logs import choice, motion, rows
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

_CLOCK, _ECG, _PPG = r"sensor timestamp \[ns\]", r"ecg\b", r"(channel|ppg) ?\d"
_AXIS, _ACCEL = r"[xyz] \[", r"[xyz] \[mg\]"
_KIND_AND_TIME = re.compile(r"ppg|ecg|acc|\d{8}_\d{6}")
_SAME_SESSION = 600  # Seconds between the starts of two streams.


def recognises(source: Source) -> bool:
    return bool(_find(source, _CLOCK) and _find(source, f"{_ECG}|{_PPG}|{_AXIS}"))


def is_companion(source: Source) -> bool:
    """Whether it is another sensor's file, and no recording by itself."""
    return not _find(source, f"{_ECG}|{_PPG}")


def read(request: Request) -> Recording:
    from afwatch.readers.logs.stamped import read_stamped, since

    source = request.source
    known = {"ppg": _find(source, _PPG), "ecg": _find(source, _ECG)}
    if not _find(source, _CLOCK) or is_companion(source):
        raise InputError(
            "It holds no PPG or ECG from Polar Sensor Logger. Give the _PPG or _ECG file: "
            "an _ACC file beside it is read with it."
        )
    signal, chosen = choice.choose(_header(source)[0], request, known)
    recording, origin = read_stamped(request, signal, partial(_columns, source, chosen), 1e-9)
    # The sensor's clock is steady, but often was never set.
    recording.start = rows.written_date(_phone_time(source))
    if acc := _acc_beside(source):
        found = _columns(acc, _find(acc, _ACCEL))
        motion.attach(recording, request, partial(since, found, origin, 1e-9))
    elif signal == "ppg":
        warn(f"{request.path}: No _ACC file, so only the pulse's shape guards against motion.")
    return recording


def _header(source: Source) -> tuple[list[str], str]:
    [line] = rows.first_lines(source, 1)
    separator = max(";,\t", key=line.count)
    return [name.strip(' "') for name in line.split(separator)], separator


def _find(source: Source, pattern: str) -> list[int]:
    return [i for i, name in enumerate(_header(source)[0]) if re.match(pattern, name, re.I)]


def _columns(source: Source, chosen: list[int]) -> rows.Blocks:
    return rows.columns(source, 1, _header(source)[1], _find(source, _CLOCK)[:1] + chosen)


def _phone_time(source: Source) -> str:
    cell = rows.first_lines(source, 2)[1].split(_header(source)[1])[0]
    return cell if ":" in cell else ""


def _acc_beside(source: Source) -> Source | None:
    """The same sensor's, from the same session. The times in the two names may differ a little."""

    def sensor(file: Source) -> str:
        return _KIND_AND_TIME.sub("", file.name.name.lower().removesuffix(".gz"))

    def apart(file: Source) -> float:
        ours, theirs = (rows.written_date(_phone_time(f)) for f in (source, file))
        if ours and theirs:
            return abs(ours.replace(tzinfo=None) - theirs.replace(tzinfo=None)).total_seconds()
        twin = re.sub("ppg|ecg", "acc", source.name.name.lower())
        return 0 if file.name.name.lower() == twin else _SAME_SESSION

    files = [file.unwrapped() for file in source.siblings() if sensor(file) == sensor(source)]
    files = [file for file in files if _find(file, _CLOCK) and len(_find(file, _ACCEL)) == 3]
    return min((file for file in files if apart(file) < _SAME_SESSION), key=apart, default=None)
