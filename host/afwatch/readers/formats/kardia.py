"""AliveCor Kardia's ``.atc``: blocks of a name, a length, data and a checksum."""

import struct
import zlib

import numpy as np

from afwatch.errors import InputError
from afwatch.readers.common import readings
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

MAX_BYTES = 16 * 2**20  # Five minutes of twelve leads take 2 MiB.
_SIGNATURE = b"ALIVE\0\0\0"
_FIRST_BLOCK = 12
_SIXTEEN_BITS = 1
_NAMES = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_LEADS = {b"ecg%c" % last: name for last, name in zip(b" 23456789abc", _NAMES, strict=True)}


def recognises(source: Source) -> bool:
    return source.head.startswith(_SIGNATURE)


def read(request: Request) -> Recording:
    blocks = _blocks(request.source.read(MAX_BYTES, "a Kardia file"))
    leads = {name: blocks[block] for block, name in _LEADS.items() if blocks.get(block)}
    if not leads or len(blocks.get(b"fmt ", b"")) < 3:
        raise _damaged("It lacks its samples or their format")
    encoding, fs = struct.unpack_from("<BH", blocks[b"fmt "])
    if encoding != _SIXTEEN_BITS:
        raise _damaged("Its samples are not of 16 bits")
    samples = np.full((max(map(len, leads.values())) // 2, len(leads)), np.nan)
    for column, data in enumerate(leads.values()):
        samples[: len(data) // 2, column] = np.frombuffer(data, "<i2", len(data) // 2)
    date = blocks.get(b"info", b"")[:32].partition(b"\0")[0].decode("ascii", "replace")
    return readings.ecg(request, samples, fs, readings.moment(date), leads=list(leads))


def _blocks(data: bytes) -> dict[bytes, bytes]:
    """Those that are needed. The rest hold the device's own beats and averages."""
    blocks, at = {}, _FIRST_BLOCK
    while at + 8 <= len(data):
        name, length = struct.unpack_from("<4sI", data, at)
        end = at + 8 + length
        if end + 4 > len(data):
            raise _damaged("It is cut short")
        if name in (b"info", b"fmt ", *_LEADS):
            # The specification names CRC-32, but files have the plain sum of the bytes.
            sums = sum(data[at:end]) % 2**32, zlib.crc32(data[at:end])
            if name in blocks or int.from_bytes(data[end : end + 4], "little") not in sums:
                raise _damaged("A block is repeated or fails its checksum")
            blocks[name] = data[at + 8 : end]
        at = end + 4
    return blocks


def _damaged(cause: str) -> InputError:
    return InputError(f"{cause}. Export it from the Kardia app again.")
