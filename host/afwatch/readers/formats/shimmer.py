"""Shimmer's CSV, from Consensys or from Capture: ECG or PPG, with acceleration."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC
from functools import partial

from afwatch.errors import InputError
from afwatch.readers.common.stamps import unix_date
from afwatch.readers.logs import choice, motion, rows
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

# Patterns from the most to the least preferred. Streaming adds the computer's unsteady clock.
_CLOCKS = (r"Time_?stamp(Sync)?_Unix", r"Time_?stamp(Sync)?_(Formatted|CAL)", r"Time_?stamp", "Sys")
_PPG = (r"PPG(_A\d+)?_CAL", r"PPG(_A\d+)?_", r"Int(ernal)?_ADC_A?13_CAL")
_ECG = tuple(f"ECG_{lead}" for lead in ("LL.RA", "LA.RA", "Vx.RL", "LL.LA"))
_DERIVED = re.compile(r"IBI|to_?HR", re.I)
_ACCELS = ("Accel_WR", "Wide_Range_Accelerometer", "Accel_LN", "Low_Noise_Accelerometer", "Accel")
_DEVICE = re.compile(r"(.*?)(?:System_)?Time_?stamp.*_(?:CAL|UNCAL|RAW)$", re.I)
_TICKS, _TICK_LAP = 32768, 2**24


class _Header:
    """A column's name begins with the unit's name or serial, which ``names`` leaves out."""

    def __init__(self, source: Source) -> None:
        lines = rows.first_lines(source, 4)
        self.skip = int(lines[0].strip('"').startswith("sep="))
        lines = lines[self.skip :]
        self.separator = max("\t;,", key=lines[0].count)
        cells = [[cell.strip(' "') for cell in line.split(self.separator)] for line in lines[:3]]
        # Capture gives the unit, the signal and its calibration a row each.
        cells = cells if cells[2][0] in ("CAL", "RAW", "UNCAL") else cells[:1]
        self.skip += len(cells)
        self.full = ["_".join(parts).replace(" ", "_") for parts in zip(*cells, strict=False)]
        units = {found[1] for name in self.full if (found := _DEVICE.match(name[:200]))}
        self.units = [
            max(filter(name.startswith, units), key=len, default=None) for name in self.full
        ]
        self.names = [
            "" if unit is None else name.removeprefix(unit)
            for name, unit in zip(self.full, self.units, strict=True)
        ]

    def find(self, patterns: tuple[str, ...], beside: int | None = None) -> list[int]:
        """The columns that match, calibrated ones first; with ``beside``, those of its unit."""
        found = [
            i
            for calibrated in (True, False)
            for pattern in patterns
            for i, name in enumerate(self.names)
            if re.match(pattern, name, re.I) and name.endswith("_CAL") == calibrated
            if not _DERIVED.search(name) and (beside is None or self.units[i] == self.units[beside])
        ]
        return list(dict.fromkeys(found))


def recognises(source: Source) -> bool:
    return any(_Header(source).names)


def read(request: Request) -> Recording:
    from afwatch.readers.logs.stamped import read_stamped, since

    header = _Header(request.source)
    if isinstance(request.channel, str):  # It may be given in full.
        short = dict(zip(header.full, map(str, range(len(header.full))), strict=True))
        request = replace(request, channel=[short.get(c, c) for c in request.channel.split(",")])
    ecg, ppg = header.find(_ECG), header.find(_PPG)
    ecg = header.find(_ECG, ecg[0]) if ecg else []
    # A13 is a plain input, which on an ECG unit has no pulse sensor on it.
    ppg = [i for i in ppg if not ecg or header.names[i].startswith("PPG")]
    signal, chosen = choice.choose(header.names, request, {"ppg": ppg, "ecg": ecg})
    clock = next(iter(header.find(_CLOCKS, chosen[0])), None)
    if clock is None:
        raise InputError("That channel has no column of Shimmer timestamps. Use --format text.")
    name = header.names[clock]

    def columns(wanted: list[int]) -> rows.Blocks:
        layout = (header.skip, header.separator, [clock, *wanted], _milliseconds(name))
        return rows.columns(request.source, *layout)

    recording, origin = read_stamped(request, signal, partial(columns, chosen), 1e-3)
    recording.start = unix_date(origin / 1000)
    if recording.start and "Formatted" in name:
        recording.start = recording.start.replace(tzinfo=None)
    for sensor in _ACCELS:
        axes = [header.find((f"{sensor}_{axis}_CAL",), clock) for axis in "XYZ"]
        if all(axes):
            found = columns([axis[0] for axis in axes])
            motion.attach(recording, request, partial(since, found, origin, 1e-3))
            break
    return recording


def _milliseconds(name: str) -> Callable[[str], float]:
    """A reader for the cells of this clock."""
    ticks = 0.0

    def from_date(cell: str) -> float:
        date = rows.written_date(cell)
        return date.replace(tzinfo=UTC).timestamp() * 1000 if date else math.nan

    def from_ticks(cell: str) -> float:
        nonlocal ticks
        if math.isnan(count := rows.number(cell)):
            return count
        ticks += (count - ticks) % _TICK_LAP
        return ticks * 1000 / _TICKS

    if "Formatted" in name:
        return from_date
    return rows.number if name.endswith("_CAL") or "Unix" in name else from_ticks
