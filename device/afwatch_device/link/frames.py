"""Frames of the replay protocol. docs/replay.md gives the format."""

from afwatch_device.runtime import TYPE_CHECKING, compiled, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

VERSION = const(1)

# Requests, from the host.
SIGNAL = const(0x10)
MOTION = const(0x11)
FINISH = const(0x12)
CONTINUE = const(0x13)
STATS = const(0x14)
POLL = const(0x15)
# Replies, from the board.
DONE = const(0x20)
MORE = const(0x21)
AGAIN = const(0x22)

FLAG = const(0x7E)
ESCAPE = const(0x7D)
HEADER = const(4)  # Version, sequence number, kind, bytes per value.
MAX_REQUEST = const(176)  # Bytes on the wire.
MAX_VALUES = const(80)
# A host knows the REPL by these two, so no frame may seem to hold its prompt or its echo.
_PROMPT = const(0x3E)
_ASK = const(0x3F)


@compiled
def crc16(data: bytearray, count: int) -> int:
    """CRC-16/CCITT-FALSE. Over a frame with its CRC at the end, it is zero."""
    crc = 0xFFFF
    for i in range(count):
        x = (crc >> 8) ^ data[i]
        x ^= x >> 4
        crc = ((crc << 8) ^ (x << 12) ^ (x << 5) ^ x) & 0xFFFF
    return crc


@compiled
def unpack(frame: bytearray, length: int, values: "Ints") -> int:
    """Check an unescaped frame and copy out its values. Return how many, or -1 if it is bad."""
    if length < HEADER + 2 or frame[0] != VERSION or crc16(frame, length):
        return -1
    width = frame[3]
    if width < 1 or width > 4 or length - HEADER - 2 > width * MAX_VALUES:
        return -1
    count = (length - HEADER - 2) // width
    at = HEADER
    for i in range(count):
        value = (frame[at] ^ 128) - 128
        for byte in range(1, width):
            value = (value << 8) + frame[at + byte]
        values[i] = value
        at += width
    return count


@compiled
def pack(sequence: int, kind: int, values: "Ints", count: int, frame: bytearray) -> int:
    """Write an unescaped frame, with values as narrow as they allow. Return its length."""
    bits = 0
    for i in range(count):
        bits |= values[i] if values[i] >= 0 else -1 - values[i]
    width = 1
    while bits >> (8 * width - 1):
        width += 1
    frame[0] = VERSION
    frame[1] = sequence
    frame[2] = kind
    frame[3] = width
    at = HEADER
    for i in range(count):
        for byte in range(width):
            frame[at] = (values[i] >> (8 * (width - 1 - byte))) & 255
            at += 1
    crc = crc16(frame, at)
    frame[at] = crc >> 8
    frame[at + 1] = crc & 255
    return at + 2


@compiled
def escape(frame: bytearray, length: int, wire: bytearray) -> int:
    """Put a frame between flags. Return its length on the wire."""
    wire[0] = FLAG
    at = 1
    for i in range(length):
        byte = frame[i]
        if byte == FLAG or byte == ESCAPE or byte == _PROMPT or byte == _ASK:
            wire[at] = ESCAPE
            at += 1
            byte ^= 0x20
        wire[at] = byte
        at += 1
    wire[at] = FLAG
    return at + 1
