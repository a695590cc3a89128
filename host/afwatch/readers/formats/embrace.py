"""Empatica EmbracePlus raw data: an Avro file, or a folder or zip of one for each half hour."""

import bz2
import lzma
import zlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone
from functools import partial
from typing import Any

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers.common.libraries import check_size, guarded
from afwatch.readers.common.stretches import Stretch, lay_out
from afwatch.readers.request import Part, Request
from afwatch.readers.slices import Spool
from afwatch.readers.source import Source
from afwatch.recording import MAX_DAYS, Floats, Recording, check_rate

MAX_BYTES = 4 * 2**30
MAX_BLOCK = 2**27  # Inflated. Half an hour takes about 1 MiB.
_INFLATERS: dict[bytes, Any] = {
    b"deflate": partial(zlib.decompressobj, -15),
    b"bzip2": bz2.BZ2Decompressor,
    b"xz": lzma.LZMADecompressor,
}


class _Track:
    """One sensor's stretches, in the order in which they were found."""

    def __init__(self, width: int, kind: str) -> None:
        self.spool = Spool(width)
        self.stretches: list[Stretch] = []
        self._kind = kind

    def add(self, sensor: dict[str, Any], rows: Floats) -> None:
        fs = check_rate(sensor["samplingFrequency"], self._kind)
        start = sensor["timestampStart"] / 1e6
        self.stretches.append(Stretch(start, len(rows), fs, self.spool.length))
        self.spool.append(rows)


class _Band:
    def __init__(self) -> None:
        self.pulse, self.motion = _Track(1, "ppg"), _Track(3, "acceleration")
        self.starts: list[datetime] = []

    def add(self, record: dict[str, Any]) -> None:
        bvp, accel = record["rawData"]["bvp"], record["rawData"].get("accelerometer")
        zone = timezone(timedelta(seconds=record.get("timezone") or 0))
        start = datetime.fromtimestamp(0, UTC) + timedelta(microseconds=bvp["timestampStart"])
        self.pulse.add(bvp, np.array(bvp["values"], dtype=float)[:, None])
        self.starts.append(start.astimezone(zone))
        if accel and accel["x"]:
            self.motion.add(accel, _in_g(accel, record.get("schemaVersion")))

    def read(self, request: Request) -> Recording:
        origin = min(self.pulse.stretches).start
        if any(abs(s.start - origin) > MAX_DAYS * 86400 for s in self.motion.stretches):
            raise InputError(f"Its records span over {MAX_DAYS} days. Give fewer at a time.")
        samples, fs = lay_out(self.pulse.spool.samples(), self.pulse.stretches, origin)
        recording = Recording("ppg", samples, request.rate(fs), start=min(self.starts))
        if self.motion.stretches:
            motion = lay_out(self.motion.spool.samples(), self.motion.stretches, origin)
            recording.accel, recording.accel_fs = motion
        else:
            warn(
                f"{request.path}: No acceleration, so only the pulse's shape guards against motion."
            )
        return recording


def recognises(source: Source) -> bool:
    try:
        return source.head.startswith(b"Obj\x01") or bool(_files(source))
    except InputError:
        return False


def _files(source: Source) -> list[Source]:
    return [f for f in source.members or [source] if f.suffix == ".avro" and not f.is_folder]


def parts(request: Request) -> Iterator[Part]:
    if request.signal not in (None, "ppg"):
        raise InputError("It holds PPG only. Leave --signal out.")
    files = _files(request.source) or [request.source]
    bands: dict[str, _Band] = defaultdict(_Band)
    faults = []
    for file in files:
        try:
            _gather(file, bands)
        except InputError as fault:
            faults.append(fault)
    worn = sorted((band for band in bands.values() if band.starts), key=lambda b: min(b.starts))
    if faults and (len(files) == 1 or not worn):
        raise faults[0]
    if faults:  # A file's name holds the participant and the serial number.
        warn(f"{request.path}: Left gaps for {len(faults)} of its {len(files)} files. {faults[0]}")
    if not worn:
        raise InputError(
            "It holds no PPG samples. The band may not have been worn; try the next file."
        )
    for number, band in enumerate(worn, 1):
        yield Part(f"band{number}", partial(band.read, request))


def _gather(source: Source, bands: dict[str, _Band]) -> None:
    import fastavro

    check_size(source.size, MAX_BYTES, "Avro")
    _check_blocks(source)
    with guarded("Avro"), source.open() as file:
        records: Any = fastavro.reader(file)
        try:
            for record in records:
                if record["rawData"]["bvp"]["values"]:  # A band may pass to another wearer.
                    bands[repr((record.get("deviceSn"), record.get("enrollment")))].add(record)
        except KeyError:
            raise InputError("It is Avro, but not EmbracePlus raw data. Check the file.") from None


def _check_blocks(source: Source) -> None:
    """fastavro inflates a block whole, however large it grows."""
    from fastavro import schemaless_reader

    with guarded("Avro"), source.open() as file:
        take: Any = partial(schemaless_reader, file)
        file.read(4)
        inflater = _INFLATERS.get(take({"type": "map", "values": "bytes"}).get("avro.codec"))
        while inflater and file.read(16) and file.peek(1):  # type: ignore[attr-defined]
            _, block = take("long"), take("bytes")
            check_size(len(inflater().decompress(block, MAX_BLOCK + 1)), MAX_BLOCK, "an Avro block")


def _in_g(accel: dict[str, Any], version: dict[str, int] | None) -> Floats:
    limits = accel["imuParams"]
    counts = np.column_stack([accel[axis] for axis in "xyz"])
    if version and (version["major"], version["minor"]) >= (6, 5):
        return counts * float(limits["conversionFactor"])
    gain = (limits["physicalMax"] - limits["physicalMin"]) / (
        limits["digitalMax"] - limits["digitalMin"]
    )
    return (counts - limits["digitalMin"]) * gain + limits["physicalMin"]
