"""Samples that stay on disk and are read a slice at a time, so that length costs no memory."""

import tempfile
import weakref
from collections.abc import Callable, Sequence

import numpy as np

from afwatch.recording import Floats, Samples

IN_MEMORY = 4_000_000  # Values. Anything shorter is simply loaded.


class Slices:
    """Rows that ``fetch(start, stop)`` supplies on demand."""

    def __init__(self, length: int, width: int, fetch: Callable[[int, int], Floats]) -> None:
        self.shape = (length, width)
        self._fetch = fetch

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice) -> Floats:
        start, stop, step = rows.indices(len(self))
        return self._fetch(start, stop)[::step] if stop > start else np.empty((0, self.shape[1]))


def on_demand(length: int, width: int, fetch: Callable[[int, int], Floats]) -> Samples:
    slices = Slices(length, width, fetch)
    return slices[:] if length * width <= IN_MEMORY else slices


def view(samples: Samples, columns: Sequence[int], divisor: float = 1.0) -> Samples:
    """Some of the columns, divided by a constant."""
    picked = list(columns)
    return on_demand(len(samples), len(picked), lambda a, b: samples[a:b][:, picked] / divisor)


class Spool:
    """Collects rows from a format that can only be read from its start, in a temporary file."""

    def __init__(self, width: int) -> None:
        self.length = 0
        self._width = width
        self._file = tempfile.SpooledTemporaryFile(8 * IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Floats) -> None:
        self._file.write(np.ascontiguousarray(rows, dtype=np.float64).tobytes())
        self.length += len(rows)

    def skip(self, count: int) -> None:
        """Append a gap."""
        for done in range(0, count, 100_000):
            self.append(np.full((min(count - done, 100_000), self._width), np.nan))

    def samples(self) -> Samples:
        return on_demand(self.length, self._width, self._fetch)

    def _fetch(self, start: int, stop: int) -> Floats:
        self._file.seek(8 * self._width * start)
        data = self._file.read(8 * self._width * (stop - start))
        return np.frombuffer(data).reshape(-1, self._width)
