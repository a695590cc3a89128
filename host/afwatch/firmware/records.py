"""The records and dates that the log's files share. docs/log.md gives the format."""

import binascii
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from afwatch_device.firmware import journal, store, strips
from afwatch_device.firmware.rtc import FIRST_YEAR

EPOCH = datetime(FIRST_YEAR, 1, 1, tzinfo=UTC)
_FRAMING = 5  # Bytes around a record's numbers.
_FEWEST = {
    journal.CLOCK_RECORD: 3,
    journal.HOUR_RECORD: 11,
    journal.EPISODE_RECORD: 4,
    journal.ALERT_RECORD: 2,
    strips.STRIP_RECORD: strips.STRIP_FIELDS,
}


class Record(NamedTuple):
    run: int
    kind: int
    values: list[int]


def iso_date(seconds: int) -> str:
    return (EPOCH + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")


def record_at(data: bytes, at: int) -> tuple[Record | None, int]:
    """The sound record that begins there, if one does, and where to look next."""
    end = at + _FRAMING + (data[at + 2] if at + 2 < len(data) else 0)
    if end <= len(data) and data[at] == store.MARK and not binascii.crc_hqx(data[at:end], 0xFFFF):
        groups = re.findall(rb"[\x80-\xff]*[\x00-\x7f]", data[at + 3 : end - 2])
        numbers = [sum((byte & 127) << 7 * i for i, byte in enumerate(group)) for group in groups]
        if len(numbers) > _FEWEST.get(data[at + 1], 256):
            return Record(numbers[0], data[at + 1], numbers[1:]), end
    return None, at + 1


def records_in(data: bytes) -> Iterator[Record | None]:
    """The sound records, and None for each byte that belongs to none."""
    at = 0
    while at < len(data):
        record, at = record_at(data, at)
        yield record
