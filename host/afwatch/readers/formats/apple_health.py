"""Apple Health's export, zipped or unpacked. Its files are named in the phone's language."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial

from afwatch.errors import InputError
from afwatch.readers.common import readings
from afwatch.readers.formats import apple_beats, watch_ecg
from afwatch.readers.request import Part, Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

_IN_SUBFOLDERS = (".csv", ".gpx", ".json")  # ECGs, routes and clinical records.


def recognises(source: Source) -> bool:
    """Only an export and nothing else, so that no other recording in a folder is passed over."""
    try:
        indexes = _indexes(source)
    except InputError:
        return False
    if len(indexes) != 1:
        return False
    root = indexes[0].name.parent
    return all(
        file.suffix == ".xml"
        if file.name.parent == root
        else file.name.parent.parent == root and file.suffix in _IN_SUBFOLDERS
        for file in source.members
    )


def parts(request: Request) -> Iterator[Part]:
    if request.signal == "ppg":
        raise InputError("It holds no PPG, only ECG and beats. Leave --signal out.")
    found = False
    for part in readings.labelled(_readings(request)):
        found = True
        yield part
    if not found and request.signal:
        raise InputError(f"It holds no {request.signal} recording. Leave --signal out.")


def _indexes(source: Source) -> list[Source]:
    return [
        file for file in source.members if file.suffix == ".xml" and apple_beats.is_export(file)
    ]


def _readings(request: Request) -> Iterator[tuple[datetime | None, Callable[[], Recording]]]:
    if request.signal != "beats":
        for file in request.source.members:
            if file.suffix == ".csv":
                yield _start(file), partial(watch_ecg.read, replace(request, source=file))
    if request.signal != "ecg":
        for file in _indexes(request.source):
            # A rate or a lead that was asked for is meant for the ECGs.
            yield from apple_beats.beat_lists(Request(file))


def _start(file: Source) -> datetime | None:
    """Of a copy, so that the heads of thousands of files are not all kept."""
    try:
        return watch_ecg.start_of(replace(file))
    except InputError:
        return None  # Loading it will say why.
