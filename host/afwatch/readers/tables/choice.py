"""Chooses among a table's channels by their data, where their names are not enough."""

import re

import numpy as np
import pandas as pd

from afwatch.readers import channels
from afwatch.readers.request import Request
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats, Samples

_COLOUR = r"((mean|avg|average|ppg|raw) ?)?({})( ?(mean|avg|average|channel|value|raw))?"
_PULSE = (0.7, 3.5)  # Hz.
_WINDOW = 8  # Seconds.


def pick(
    table: Table, first: pd.DataFrame, request: Request, usable: list[int]
) -> tuple[str | None, list[int]]:
    """As ``channels.pick``, but a constant channel loses to a live one."""

    def named(names: list[str]) -> set[int]:
        signals = [request.signal] if request.signal else ["ppg", "ecg"]
        return {i for signal in signals for i in channels.named(names, signal)} & set(usable)

    if request.channel is not None:
        return channels.pick(table.names, request, usable)
    names = list(table.names)
    if not named(names):
        live = [i for i in usable if _is_live(table.numbers(first, i))]
        return channels.pick(names, request, live or usable)
    while dead := [i for i in named(names) if not _is_live(table.numbers(first, i))]:
        names = ["" if i in dead else name for i, name in enumerate(names)]
    return channels.pick(names if named(names) else table.names, request, usable)


def _is_live(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return bool(np.any(values != values[:1]))


def colours(table: Table, request: Request, usable: list[int]) -> list[int]:
    """A camera's green, red and blue columns, if the choice among them is open."""
    if request.channel is not None or request.signal == "ecg":
        return []
    found = [
        [i for i in usable if re.fullmatch(_COLOUR.format(colour), channels.plain(table.names[i]))]
        for colour in ("g|green", "r|red", "b|blue")
    ]
    return [columns[0] for columns in found] if all(found) else []


def clearest_pulse(samples: Samples, count: int, fs: float) -> int:
    """Of the first ``count`` columns, the one whose pulse stands highest above its noise."""
    length = round(_WINDOW * fs)
    if not 16 <= length <= len(samples):
        return int(np.argmax(np.nan_to_num(samples[:1000][:, :count]).std(axis=0)))
    starts = np.linspace(0, len(samples) - length, min(60, len(samples) // length)).astype(int)
    steps = np.diff([samples[at : at + length][:, :count] for at in starts], axis=1)
    steps = np.nan_to_num(
        steps, posinf=0, neginf=0
    )  # Steps, as drift and gaps hardly show in them.
    power = np.abs(np.fft.rfft(steps * np.hanning(length - 1)[:, None], axis=1)) ** 2
    hertz = np.fft.rfftfreq(length - 1, 1 / fs)
    pulse = power[:, (hertz >= _PULSE[0]) & (hertz <= _PULSE[1])].sum(axis=1)
    return int(np.argmax(np.mean(pulse / (power.sum(axis=1) + 1e-300), axis=0)))
