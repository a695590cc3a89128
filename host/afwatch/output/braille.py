"""Draws a waveform in a terminal, with the eight dots of each Braille character."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLANK = 0x2800
_DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])  # Each one's bit, by row and column.


def draw(values: NDArray[Any], width: int, height: int) -> list[str]:
    """Lines of text. A column of dots spans all its samples, so that no spike is missed."""
    columns, rows = 2 * width, 4 * height
    edges = np.linspace(0, len(values) - 1, columns + 1)
    between = np.interp(edges, np.arange(len(values)), values)
    firsts = np.minimum(np.ceil(edges[:-1]).astype(int), len(values) - 1)
    inside = np.floor(edges[1:]) >= firsts
    ends = np.fmin(between[:-1], between[1:]), np.fmax(between[:-1], between[1:])
    lows = np.where(inside, np.fmin(ends[0], np.fmin.reduceat(values, firsts)), ends[0])
    highs = np.where(inside, np.fmax(ends[1], np.fmax.reduceat(values, firsts)), ends[1])
    with warnings.catch_warnings(action="ignore"):  # It may all be missing.
        bottom, top = np.nanmin(lows), np.nanmax(highs)
    scale = (rows - 1) / ((top - bottom) or 1)
    middle = 0 if top > bottom else rows // 2
    row = np.arange(rows)[:, None] - middle
    dots = (row >= np.rint((top - highs) * scale)) & (row <= np.rint((top - lows) * scale))
    cells = (dots.reshape(height, 4, width, 2) * _DOTS[None, :, None, :]).sum(axis=(1, 3))
    return [
        "".join(chr(_BLANK + cell) if cell else " " for cell in line) for line in cells.tolist()
    ]
