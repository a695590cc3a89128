"""What a table's other columns say about its waveform: the sample rate and the heart rate."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.tables.preamble import rate_in
from afwatch.readers.tables.table import Table

_RATE = re.compile(r"(fs|sr|srate|sfreq|fps|sampl\w* ?(rate|freq\w*))( hz)?|(rate|freq\w*) hz")
_HEART_RATE = re.compile(r"(hr|heart ?rate|pulse rate)( bpm)?|bpm")
_FASTEST = 300


def rate(table: Table, first: pd.DataFrame) -> float | None:
    """From a column that holds nothing but the rate, or from the name of the signal's column."""
    for column, name in enumerate(table.names):
        if table.kinds[column] == "number" and _RATE.fullmatch(channels.plain(name)):
            values = table.numbers(first, column)
            values = np.unique(values[np.isfinite(values)])
            if len(values) == 1 and values[0] > 0:
                return float(values[0])
    named = channels.named(table.names, "ppg") + channels.named(table.names, "ecg")
    rates = {rate_in(table.names[i]) for i in named or range(table.width == 1)}
    return rates.pop() if len(rates) == 1 else None


class HeartRates:
    """Counts the values of a device's own heart-rate column, if one of ``columns`` is that."""

    def __init__(self, table: Table, columns: list[int]) -> None:
        self._table = table
        self._columns = [
            i for i in columns if _HEART_RATE.fullmatch(channels.plain(table.names[i]))
        ]
        self._counts = np.zeros(_FASTEST + 1, dtype=np.int64)

    def add(self, chunk: pd.DataFrame) -> None:
        for column in self._columns[:1]:
            with suppress(InputError):  # A fault here is no reason to refuse the waveform.
                values = self._table.numbers(chunk, column)
                values = np.clip(values[np.isfinite(values)], 0, _FASTEST).round().astype(int)
                self._counts += np.bincount(values, minlength=_FASTEST + 1)

    def typical(self) -> float | None:
        """None unless it is plausible and steady, yet alive: hobby sensors write nonsense."""
        total = self._counts.sum()
        if np.count_nonzero(self._counts) < 3 or self._counts[35:201].sum() < 0.98 * total:
            return None
        low, middle, high = np.searchsorted(np.cumsum(self._counts) / total, [0.1, 0.5, 0.9])
        return float(middle) if total >= 10 and high - low <= 0.25 * middle else None
