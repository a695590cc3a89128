"""FIT activities from Garmin and others: the intervals in their hrv messages."""

import io
import math
import warnings
from array import array
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from afwatch.errors import InputError, warn
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

MAX_BYTES = 64 * 2**20  # A day's activity is a few MiB.
_EPOCH = datetime(1989, 12, 31, tzinfo=UTC)
_FIRST_DATE = 0x10000000  # Smaller stamps count from when the device was switched on.
_LATE = 3.0  # Stamps are whole seconds, and intervals reach the watch a little after their beats.


def recognises(source: Source) -> bool:
    return source.head[8:12] == b".FIT" and source.head[0] in (12, 14)


def read(request: Request) -> Recording:
    if request.signal not in (None, "beats"):
        raise InputError(f"It holds no {request.signal.upper()}. Leave --signal out.")
    times, total = array("d"), 0.0
    now = 0.0  # The last beat's time. The intervals have no stamps, but lie among rows that do.
    first = stamp = zero = None
    broken, stamps_follow = True, False
    for kind, value in _messages(request):
        if kind == "stamp":
            first, stamp = value if first is None else first, value
            stamps_follow |= zero is not None
        elif kind == "timer":
            broken = True
        else:
            if zero is None and stamp is not None:
                zero = stamp - now
            clock = now if stamp is None or zero is None else stamp - zero
            if broken or clock - now - value > _LATE:
                now, broken = max(now, clock - value), False
                times.extend([math.nan, now])
            now, total = now + value, total + value
            times.append(now)
    if not times:
        raise InputError(
            "It holds no beat-to-beat intervals, which finding AF needs. Wear a chest strap, and "
            "turn on Log HRV in the watch's settings, under Data Recording or Physiological Metrics."
        )
    if first is not None and stamp > first and total > 1.05 * (stamp - first) + 10:
        raise InputError(
            f"Its intervals add up to {total:,.0f} s, but its clock shows {stamp - first:,.0f} s. "
            "Export the original file again."
        )
    recording = Recording.from_beats(times)
    zero = zero if stamps_follow else first  # Some devices put all the intervals at the end.
    if zero is not None and zero >= _FIRST_DATE:
        recording.start = _EPOCH + timedelta(seconds=zero)
    return recording


def _messages(request: Request) -> Iterator[tuple[str, Any]]:
    """In the file's order: stamps, intervals in seconds, and the timer's starts and stops."""
    import fitdecode

    data = io.BytesIO(request.source.read(MAX_BYTES, "a FIT file"))
    try:
        with warnings.catch_warnings(action="ignore"):  # They may quote the file.
            frames: Any = fitdecode.FitReader(
                data, processor=None, check_crc=fitdecode.CrcCheck.RAISE
            )
            for frame in frames:
                if frame.frame_type == fitdecode.FIT_FRAME_DATA:
                    yield from _contents(frame)
    except fitdecode.FitEOFError:
        warn(f"{request.path}: It is cut short. Read as far as it goes.")
    except Exception:  # Damage trips the library in many ways.
        raise InputError("The FIT file is damaged. Export the original file again.") from None


def _contents(frame: Any) -> Iterator[tuple[str, Any]]:
    if frame.name == "hrv":
        values = frame.get_value("time", fallback=None)
        for value in values if isinstance(values, tuple) else [values]:
            if value and 0 < value < 65.535:  # The rest of the five places is padding.
                yield "interval", float(value)
    elif frame.name in ("record", "event"):
        if isinstance(stamp := frame.get_value("timestamp", fallback=None), int):
            yield "stamp", stamp
        if frame.name == "event" and frame.get_value("event", fallback=None) == "timer":
            yield "timer", None
