"""EmotiBit: the card's file of packets, or the files that its parser makes, one for each tag."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers.common.stamps import unix_date
from afwatch.readers.logs import choice, losses, motion, rows
from afwatch.readers.request import Request
from afwatch.readers.slices import Spool
from afwatch.readers.source import Source
from afwatch.recording import Recording, Samples

_PULSES, _AXES = ["PG", "PI", "PR"], ["AX", "AY", "AZ"]
_COLUMNS = ("EmotiBitTimestamp", "PacketNumber", "TypeTag")
_PACKET = re.compile(r"\d+,\d+,\d+,[A-Z][A-Z\d%],\d+,\d+(,|$)")
_PIECE = 20_000  # Packets.

Packets = Iterator[tuple[float, list[float]]]  # The last sample's stamp in ms, and the samples.


@dataclass
class _Track:
    samples: Samples
    origin: float  # In seconds, by the device's clock.
    rate: float


def recognises(source: Source) -> bool:
    packets = sum(bool(_PACKET.match(line)) for line in rows.first_lines(source, 10))
    return packets > 7 or bool(_names(source))


def is_companion(source: Source) -> bool:
    """Whether it is another sensor's file, and no recording by itself."""
    return bool(_names(source)) and _tag(source) not in _PULSES


def read(request: Request) -> Recording:
    source = request.source
    names = _names(source)
    if is_companion(source):
        raise InputError(
            "This EmotiBit file holds no PPG. Give the _PG, _PI or _PR file: "
            "_AX, _AY and _AZ beside it are read with it."
        )
    if names:
        signal, chosen = choice.choose(names, request, {"ppg": [len(names) - 1]})
        tag = _tag(source)
    else:
        signal, chosen = choice.choose(_PULSES, request, {"ppg": [0, 1, 2]})
        tag = _PULSES[chosen[0]]
    if signal != "ppg" or (names and chosen != [len(names) - 1]):
        raise InputError("It holds one channel, of PPG. Leave --signal and --channel out.")
    pulse = _track(source, tag)
    recording = Recording("ppg", pulse.samples, request.rate(pulse.rate, "its timestamps"))
    recording.start = _start(source, pulse.origin)
    files = _axes_beside(source) if names else [source] * 3
    if len(files) == 3:
        motion.attach(recording, request, partial(_acceleration, files, pulse.origin))
    else:
        warn(
            f"{request.path}: No _AX, _AY and _AZ, so only the pulse's shape guards against motion."
        )
    return recording


def _names(source: Source) -> list[str]:
    """The columns of a parsed file. Empty for any other."""
    names = [name.strip() for name in rows.first_lines(source, 1)[0].rstrip(", ").split(",")]
    return names if set(_COLUMNS) <= set(names) else []


def _first_row(source: Source) -> dict[str, str]:
    return dict(zip(_names(source), rows.first_lines(source, 2)[1].split(","), strict=False))


def _tag(source: Source) -> str:
    return _first_row(source).get("TypeTag", "").strip()


def _axes_beside(source: Source) -> list[Source]:
    before, tag, after = source.name.name.rpartition(_tag(source))
    beside = {file.name.name.removesuffix(".gz"): file for file in source.siblings()}
    wanted = [before + axis + after for axis in _AXES if tag]
    return [beside[name].unwrapped() for name in wanted if name in beside]


def _raw_packets(source: Source, tag: str) -> Packets:
    marker = f",{tag},"
    for _, line in rows.lines(source):
        if marker in line and _PACKET.match(line) and (cells := line.split(","))[3] == tag:
            values = [rows.number(cell) for cell in cells[6:] if cell]
            if len(values) == rows.number(cells[2]):
                yield rows.number(cells[0]), values


def _parsed_packets(source: Source) -> Packets:
    """The parser spreads a packet's stamps back over any loss, so only the last is true."""
    names = _names(source)
    wanted = [names.index(name) for name in _COLUMNS[:2]] + [len(names) - 1]
    current, end, values = None, 0.0, []
    for block in rows.columns(source, 1, ",", wanted):
        for _, stamp, packet, value in block.tolist():
            if values and (packet != current or len(values) > 1000):
                yield end, values
                values = []
            current, end = packet, stamp
            values.append(value)
    yield end, values


def _track(source: Source, tag: str) -> _Track:
    stamps, sizes, spool = array("d"), array("q"), Spool(1)
    for stamp, values in _parsed_packets(source) if _names(source) else _raw_packets(source, tag):
        if values and not math.isnan(stamp):
            stamps.append(stamp / 1000)
            sizes.append(len(values))
            spool.append(np.array(values))
    times, ends = np.array(stamps), np.cumsum(sizes)
    reach = min(10, len(times) - 1)
    if reach < 1:
        raise InputError(f"It holds no {tag} samples. Check that the sensor was on.")
    period = np.median((times[reach:] - times[:-reach]) / (ends[reach:] - ends[:-reach]))
    if not period > 1e-4 or np.diff(times).min() < -1:
        raise InputError("Its clock stands still or runs backward. Give each recording by itself.")
    # A stamp is that of the poll, up to a period after the sample.
    lost = losses.lost_by_clock(times / period - ends, 10, 1.5)
    kept, samples, starts = spool.samples(), losses.Gapped(1), ends - np.array(sizes)
    for at in range(0, len(times), _PIECE):
        piece = slice(at, at + _PIECE)
        before = np.zeros(ends[piece][-1] - starts[at])
        before[starts[piece] - starts[at]] = lost[piece]
        samples.add(kept[int(starts[at]) : int(ends[piece][-1])], before)
    rate = (samples.spool.length - sizes[0]) / max(times[-1] - times[0], period)
    rate = float(round(rate) if abs(round(rate) - rate) * (times[-1] - times[0]) < 1 else rate)
    return _Track(samples.spool.samples(), times[0] - (sizes[0] - 1) * period, max(rate, 1e-3))


def _acceleration(files: list[Source], origin: float) -> rows.Blocks:
    tracks = [_track(file, tag) for file, tag in zip(files, _AXES, strict=True)]
    x = tracks[0]
    if any(abs(t.origin - x.origin) > 0.5 or abs(t.rate / x.rate - 1) > 0.01 for t in tracks):
        raise InputError("Its three axes disagree in time. Parse the recording again.")
    length = min(len(track.samples) for track in tracks)
    for at in range(0, length, _PIECE):
        places = np.arange(at, min(at + _PIECE, length), dtype=np.float64)
        axes = [track.samples[at : at + len(places)] for track in tracks]
        yield np.column_stack([places, x.origin - origin + places / x.rate, *axes])


def _start(source: Source, origin: float) -> datetime | None:
    if row := _first_row(source):
        unix = rows.number(row.get("LocalTimestamp") or row.get("EpochTimestamp", ""))
        stamp = rows.number(row.get(_COLUMNS[0], ""))
        return unix_date(round(unix - stamp / 1000 + origin, 3))
    # The packet that begins a recording holds the computer's local time.
    found = re.search(r"^(\d{1,10}),\d+,\d+,RB,\d+,\d+,([\d_-]{26})", source.text, re.M)
    try:
        begun = found and datetime.strptime(found[2], "%Y-%m-%d_%H-%M-%S-%f")
        return begun + timedelta(seconds=origin - int(found[1]) / 1000) if found and begun else None
    except (ValueError, OverflowError):
        return None
