"""OpenSignals text files, from BITalino and biosignalsplux."""

import json
import re
from datetime import datetime
from typing import Any

from afwatch.errors import InputError
from afwatch.readers.logs import choice, losses, rows
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

_KINDS = {"ppg": r"BVP|PPG|PULSE|SPO2|OXI", "ecg": r"E[CK]G"}
_UNSET = ("", "RAW", "CUSTOM")
# Labels are the user's own words, so only these are ever shown.
_PORT = re.compile(r"nSeq|DI|[IOA]\d|CH\d+|PORT\d+_CHN\d+")


def recognises(source: Source) -> bool:
    return "opensignals text file format" in rows.first_lines(source, 1)[0][:80].lower()


def read(request: Request) -> Recording:
    source = request.source
    try:
        settings = json.loads(rows.first_lines(source, 2)[1].lstrip("# "))
        devices = sorted(settings.values(), key=lambda device: device.get("position", 0))
        found = [(device, *column) for device in devices for column in _describe(device)]
        owners, names, kinds = zip(*found, strict=True)
        fs = float(devices[0]["sampling rate"])
        if not 1 <= fs <= 1e5:
            raise ValueError
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
        raise InputError(
            "Its OpenSignals header is damaged. Export it again, or remove the lines that "
            "begin with # and give --fs and --channel."
        ) from None
    fs = request.rate(fs)
    known = {signal: [i for i, kind in enumerate(kinds) if kind == signal] for signal in _KINDS}
    unset = [i for i, kind in enumerate(kinds) if kind == "unset"]
    if request.channel is None and unset and not any(known.values()):
        if len(unset) == 1 and request.signal != "beats":
            known = {request.signal or "": unset}
        else:
            first, _ = rows.peek(rows.columns(source, 2, None, [0, *unset]))
            known["ecg"] = choice.like_ecg(first[:, 2:], unset, fs)
    signal, chosen = choice.choose(names, request, known)

    device = owners[chosen[0]]
    count = next(i for i, owner in enumerate(owners) if owner is device)
    first, blocks = rows.peek(rows.columns(source, 2, None, [count, *chosen]))
    # A BITalino counts in four bits.
    counter = losses.Counter(first[:, 1], 16 if first[:, 1].max() < 16 else 2**16)
    samples = losses.Gapped(len(chosen))
    for block in blocks:
        samples.add(block[:, 2:], counter.lost(block[:, 1]) * (names[count] == "nSeq"))
    recording = samples.recording(signal, fs)
    recording.start = _start(device)
    return recording


def _describe(device: Any) -> list[tuple[str, str]]:
    """Each column's name and what it holds. The sensors' columns come last."""
    ports = [str(port) for port in device["column"]]
    sensors = [str(sensor).upper() for sensor in device.get("sensor", [])]
    labels = [str(label).upper() for label in device.get("label", [])] + [""] * len(sensors)
    kinds = []
    for sensor, label in zip(sensors, labels, strict=False):
        unset = sensor.split("/")[0] in _UNSET
        named = (
            s for s, pattern in _KINDS.items() if re.match(pattern, label if unset else sensor)
        )
        kinds.append(next(named, "unset" if unset else ""))
    kinds = [""] * (len(ports) - len(kinds)) + kinds
    names = [port if _PORT.fullmatch(port) else "" for port in ports]
    return list(zip(names, kinds, strict=False))


def _start(device: Any) -> datetime | None:
    written = f"{device.get('date')} {device.get('time')}"
    try:
        return datetime.strptime(written, "%Y-%m-%d %H:%M:%S" + ".%f" * ("." in written))
    except ValueError:
        return None
