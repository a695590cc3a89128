"""Polar's .hrm files, which hold intervals only if the watch was recording R-R."""

import re
from datetime import datetime

import numpy as np

from afwatch.errors import InputError
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording, Stated

MAX_BYTES = 16 * 2**20  # A month of beats.
_RR_MODE = "238"  # Any other "Interval" is the seconds between heart rates.


def recognises(source: Source) -> bool:
    text = source.text.lstrip("\ufeff \t\r\n")
    return text.startswith("[Params]") and bool(re.search(r"^(SMode|Mode|Interval) *=", text, re.M))


def read(request: Request) -> Recording:
    from afwatch.encoding import find_encoding
    from afwatch.readers.tables import chains, heart_rates

    if request.signal not in (None, "beats"):
        raise InputError(f"It holds no {request.signal.upper()}. Leave --signal out.")
    data = request.source.read(MAX_BYTES, "a .hrm file")
    text = "\n".join(data.decode(find_encoding(request.source.head), "replace").splitlines())
    settings = dict(re.findall(r"^(\w+) *= *(\S*)", _section(text, "Params"), re.M))
    if settings.get("Interval") != _RR_MODE:
        raise heart_rates.refusal(" On the watch, turn on R-R recording.")
    values = re.findall(r"^[ \t]*([^\s\x1a\0]+)", _section(text, "HRData"), re.M)
    if not values or not all(re.fullmatch(r"[0-9]{1,6}", value) for value in values):
        raise InputError("Its [HRData] is not a list of intervals. Export it again.")
    recording = chains.from_intervals(np.array(values, dtype=float) / 1000)
    recording.start = _start(settings)
    if length := re.fullmatch(r"(\d{1,4}):(\d\d):(\d\d(\.\d)?)\d*", settings.get("Length", "")):
        seconds = 3600 * int(length[1]) + 60 * int(length[2]) + float(length[3])
        recording.stated = Stated(seconds=seconds or None)
    return recording


def _section(text: str, name: str) -> str:
    return text.partition(f"[{name}]")[2].partition("\n[")[0]


def _start(settings: dict[str, str]) -> datetime | None:
    stamp = f"{settings.get('Date')} {settings.get('StartTime')}"
    try:
        return datetime.strptime(stamp, "%Y%m%d %H:%M:%S" + (".%f" if "." in stamp else ""))
    except ValueError:
        return None
