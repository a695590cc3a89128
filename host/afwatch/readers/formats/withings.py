"""The ``signal.csv`` of a Withings export, with a reading in each row."""

from collections.abc import Iterator
from functools import partial

from afwatch.errors import warn
from afwatch.readers.common import reading_rows, readings
from afwatch.readers.request import Part, Request
from afwatch.readers.source import Source
from afwatch.recording import Recording, Stated

_COLUMNS = {"date", "frequency", "wearposition", "signal"}
_ECG_TYPES = ("1", "ecg")


def recognises(source: Source) -> bool:
    return set(reading_rows.columns(source)) >= _COLUMNS


def parts(request: Request) -> Iterator[Part]:
    return readings.labelled(
        (readings.moment(row["date"]), partial(_read, request, row)) for row in _ecgs(request)
    )


def _ecgs(request: Request) -> Iterator[dict[str, str]]:
    others = 0
    for row in reading_rows.rows(request.source):
        if row.get("type", "ecg").lower() in _ECG_TYPES:
            yield dict.fromkeys(_COLUMNS, "") | row
        else:
            others += 1
    if others:
        warn(f"{request.path}: Skipped {others} row(s) of a type that is not known to be ECG.")


def _read(request: Request, row: dict[str, str]) -> Recording:
    samples, fs = reading_rows.samples(row["signal"]), readings.positive(row["frequency"])
    stated = Stated(seconds=readings.positive(row.get("duration")))
    return readings.ecg(request, samples, fs, readings.moment(row["date"]), stated)
