"""Bangle.js logs of raw events, in which each sensor writes rows of its own."""

from functools import partial

import numpy as np

from afwatch.errors import InputError
from afwatch.readers.common.stamps import unix_date
from afwatch.readers.logs import choice, motion, rows
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

_PULSE = ("HRM_r", "PPG_r", "HRM_f")  # PPG_r jumps whenever the sensor changes its gain.
_AXES = ("Acc_x", "Acc_y", "Acc_z")


def recognises(source: Source) -> bool:
    names = _names(source)
    return names[0] == "Time" and any(name in names for name in _PULSE)


def read(request: Request) -> Recording:
    from afwatch.readers.logs.stamped import read_stamped, since

    source, names = request.source, _names(request.source)
    if not recognises(source):
        raise InputError("It lacks a Bangle.js log's Time and HRM_r. Leave --format out.")
    pulse = [names.index(name) for name in _PULSE if name in names]
    signal, chosen = choice.choose(names, request, {"ppg": pulse})
    recording, origin = read_stamped(request, signal, partial(_events, source, chosen), 1e-3)
    recording.start = unix_date(origin / 1000)
    if set(_AXES) <= set(names):
        found = _events(source, [names.index(axis) for axis in _AXES])
        motion.attach(recording, request, partial(since, found, origin, 1e-3))
    return recording


def _names(source: Source) -> list[str]:
    return [name.strip() for name in rows.first_lines(source, 1)[0].split(",")]


def _events(source: Source, chosen: list[int]) -> rows.Blocks:
    for block in rows.columns(source, 1, ",", [0, *chosen]):
        if len(own := block[np.isfinite(block).all(axis=1)]):
            yield own
