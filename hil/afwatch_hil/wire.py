"""The host's end of the frame format. docs/replay.md describes it."""

import binascii
import re
from collections.abc import Sequence
from typing import NamedTuple

from afwatch_device.link.frames import ESCAPE, FLAG, HEADER, VERSION

# Kinds of frame that only the C server needs, as it has no REPL to restart it or to show a reset.
HELLO = 0x16
RESTARTED = 0x23

# Besides the framing bytes, whatever would drive a REPL: a board may reset at any moment.
_SPECIAL = re.compile(rb"[\x01-\x05\n\r\x7d\x7e]")
_ESCAPED = re.compile(rb"\x7d(.)", re.DOTALL)
_FLAG = bytes([FLAG])


class Frame(NamedTuple):
    sequence: int
    kind: int
    values: list[int]


def encode(sequence: int, kind: int, values: Sequence[int] = ()) -> bytes:
    bits = max(max(values, default=0), ~min(values, default=0)).bit_length()
    width = bits // 8 + 1
    body = bytes([VERSION, sequence, kind, width])
    body += b"".join(value.to_bytes(width, "big", signed=True) for value in values)
    body += binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "big")
    return _FLAG + _SPECIAL.sub(lambda match: bytes([ESCAPE, match[0][0] ^ 0x20]), body) + _FLAG


def decode(data: bytes) -> Frame | None:
    """Read what stood between two flags. None if it is not a sound frame."""
    body = _ESCAPED.sub(lambda match: bytes([match[1][0] ^ 0x20]), data)
    if len(body) < HEADER + 2 or body[0] != VERSION or binascii.crc_hqx(body, 0xFFFF):
        return None
    width, payload = body[3], body[HEADER:-2]
    if not 1 <= width <= 4 or len(payload) % width:
        return None
    starts = range(0, len(payload), width)
    values = [int.from_bytes(payload[at : at + width], "big", signed=True) for at in starts]
    return Frame(body[1], body[2], values)
