"""The CSV of ``afwatch record``, however a spreadsheet has saved or cropped it."""

import itertools
import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from afwatch.errors import InputError
from afwatch.readers.common import board_layout as layout
from afwatch.readers.common.libraries import guarded
from afwatch.readers.source import Source
from afwatch.readers.tables import cells, dialect
from afwatch.recording import MAX_DAYS, BoardNote, Floats

_CHUNK_ROWS = 500_000
_MOST_ROWS = 2**29
_KINDS = list(layout.ANNOTATIONS)


def read(source: Source) -> layout.Contents:
    head = source.text[:2048]
    stated = dict(re.findall(r"# ([a-z ]+): ([-+:\w.]+)", head))
    try:
        rate, accel_rate = int(stated["rate"]), int(stated.get("acceleration rate", 0))
        start = datetime.fromisoformat(stated["start"]) if "start" in stated else None
    except (KeyError, ValueError):
        raise _edited("its rate or start is missing") from None
    top = max(rate, accel_rate)
    table = _table(source, head)
    times, kinds, alerts = table.pop("time"), table.pop("kind"), table.pop("alert")
    places = np.rint(times * top)
    steps = np.diff(places, prepend=places[:1] - 1)
    steady = np.all(steps > 0) and 2 * np.sum(steps == 1) > len(steps)
    if not (rate > 0 and steady and np.all(np.abs(times * top - places) < 0.45)):
        raise _edited("its times do not rise at its rate")
    skipped = places[0] // top  # Rows may have been cut away.
    if places[-1] - skipped * top > min(MAX_DAYS * 86400 * top, _MOST_ROWS, 1000 * len(places)):
        raise _edited("its times leap")
    places = (places - skipped * top).astype(np.int64)
    columns = {}
    for name, values in table.items():
        spread = np.full(places[-1] + 1, np.nan, np.float32)
        spread[places] = values
        if own := accel_rate if name.startswith("acc") else rate:
            columns[name] = spread[layout.rows_of(-(-len(spread) * own // top), own, top)], own
    notes = _notes(np.append(places, places[-1] + 1) / top, kinds, alerts)
    return layout.Contents(columns, start and start + timedelta(seconds=skipped), notes)


def _notes(edges: Floats, kinds: Floats, alerts: Floats) -> list[BoardNote]:
    changes = np.flatnonzero(np.diff(kinds, prepend=-2, append=-2))
    notes = [
        (float(edges[first]), float(edges[stop]), *_KINDS[int(kinds[first])])
        for first, stop in itertools.pairwise(changes)
        if kinds[first] >= 0
    ]
    return notes + [(time, time, layout.ALERT, None) for time in edges[:-1][alerts > 0].tolist()]


def _table(source: Source, head: str) -> dict[str, Floats]:
    """Its columns of numbers, then for each row a number for the board's verdict, and its alert."""
    lines = re.split(r"\r\n?|\n", head)
    at = next((i for i, line in enumerate(lines) if re.search(r"(?i)\btime\b", line)), None)
    if at is None:
        raise _edited("its header is missing")
    separator = dialect.find_separator(lines[at : at + 1])
    names = [name.lower() for name in dialect.split(lines[at], separator)]
    wanted = [i for i, name in enumerate(names) if re.match("time$|ppg|ecg|acc", name)]
    parts = []
    with guarded("CSV"), source.open_text() as file:
        for _ in range(at + 1):
            file.readline()
        options: Any = {"header": None, "names": range(len(names)), "index_col": False}
        options |= {"dtype": str, "skip_blank_lines": False, "skipinitialspace": True}
        for chunk in pd.read_csv(file, sep=separator, chunksize=_CHUNK_ROWS, **options):
            chunk.index += at + 2  # Errors name the line.
            found = {names[i]: _numbers(chunk[i], separator) for i in wanted}
            words = chunk.set_axis(names, axis=1).loc[:, lambda t: ~t.columns.duplicated()]
            parts.append(found | _verdicts(words.reindex(columns=layout.VERDICT_COLUMNS)))
        table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return {name: values[np.isfinite(table["time"])] for name, values in table.items()}


def _numbers(column: Any, separator: str) -> Floats:
    return cells.to_numbers(column, cells.find_style(list(column.dropna()[:2000]), separator))


def _verdicts(words: Any) -> dict[str, Any]:
    label, reason, alert = (words[name].fillna("").astype(str) for name in layout.VERDICT_COLUMNS)
    numbers = {f"{kind} {why or ''}": number for number, (kind, why) in enumerate(_KINDS)}
    kinds = (label + " " + reason).map(numbers).fillna(-1)
    return {"kind": kinds.to_numpy(np.int8), "alert": (alert == layout.ALERT).to_numpy()}


def _edited(fault: str) -> InputError:
    return InputError(
        f"It is headed as from `afwatch record`, but {fault}. Give the file as it was written, "
        "or remove its first line."
    )
