"""Inflates and checks a version 5 MAT-file for SciPy, which trusts every size and type in it.

A damaged file could otherwise claim all memory, or crash the interpreter.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from afwatch.readers.common.libraries import check_size, unsound

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # Numbers and text.
_SPARSE, _OPAQUE = 5, 17
_NESTING = {1, 2, 3, 16, _OPAQUE}  # Cells, structs, objects and functions.
_COMPLEX = 0x800
_MAX_DEPTH = 30


def inflated(data: bytes, limit: int) -> bytes:
    order = "<" if data[126:_HEADER] == b"IM" else ">"
    pieces, size = [data[:_HEADER]], 0
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            whole = zlib.decompressobj().decompress(body, limit - size + 1)
            check_size(size + len(whole), limit, "MAT-files before version 7.3")
            kind, body = next(_elements(memoryview(whole), order))
        _require(kind == _MATRIX)
        _check(body, order, 0)
        pieces += [struct.pack(order + "II", kind, len(body)), body]
        size += len(body) + 8
    return b"".join(pieces)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # Up to four bytes share their eight with the tag.
            _require(kind >> 16 <= 4 and kind & 0xFFFF in _PLAIN)
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        else:
            _require(at + 8 + size <= len(data))
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check(matrix: memoryview, order: str, depth: int) -> None:
    if not matrix:
        return
    elements = list(_elements(matrix, order))
    (_, flags), (_, sizes) = elements[:2]
    _require(len(flags) == 8 and depth < _MAX_DEPTH)
    (bits,) = struct.unpack_from(order + "I", flags)
    kind = bits & 0xFF
    if kind not in (_SPARSE, _OPAQUE):
        shape = struct.unpack(f"{order}{len(sizes) // 4}I", sizes)
        _require(math.prod(shape) <= len(matrix))
    if kind not in _NESTING:
        _require(len(elements) == (6 if kind == _SPARSE else 4) + bool(bits & _COMPLEX))
    for inner, body in elements:
        if inner not in _PLAIN:
            _require(inner == _MATRIX and kind in _NESTING)
            _check(body, order, depth + 1)


def _require(is_sound: bool) -> None:
    if not is_sound:
        raise unsound("MATLAB")
