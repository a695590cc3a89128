"""Fitbit's ECG readings: the CSV of an account's export, or the JSON of the Web API."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

from afwatch.errors import InputError
from afwatch.readers.common import reading_rows, readings
from afwatch.readers.request import Part, Request
from afwatch.readers.source import Source
from afwatch.recording import Recording, Stated

MAX_JSON = 32 * 2**20  # The Web API gives ten readings at a time, in under 2 MiB.
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_JAVA_DATE = re.compile(r"\w{3} ([A-Z][a-z]{2}) (\d\d) ([\d:]{8}) (\S+) (\d{4})")


def recognises(source: Source) -> bool:
    if _is_json(source):
        return '"waveformSamples"' in source.text
    return "waveformsamples" in map(_key, reading_rows.columns(source))


def parts(request: Request) -> Iterator[Part]:
    source = request.source
    rows = _from_json(source) if _is_json(source) else reading_rows.rows(source)
    found = ({_key(name): value for name, value in row.items()} for row in rows)
    return readings.labelled((_start(row), partial(_read, request, row)) for row in found)


def _is_json(source: Source) -> bool:
    return source.text.lstrip().startswith(("{", "["))


def _key(name: str) -> str:
    """The CSV's ``waveform_samples`` is the JSON's ``waveformSamples``."""
    return re.sub("[ _]", "", name).lower()


def _from_json(source: Source) -> list[dict[str, Any]]:
    data, found = source.read(MAX_JSON, "Fitbit's JSON"), []

    def collect(item: dict[str, Any]) -> None:
        if "waveformSamples" in item:
            found.append(item)

    try:
        json.loads(data, object_hook=collect)
    except (ValueError, RecursionError):
        raise InputError("It is not sound JSON. Download it again.") from None
    return found


def _start(row: dict[str, Any]) -> datetime | None:
    text = str(row.get("readingtime") or row.get("starttime"))
    if (found := _JAVA_DATE.fullmatch(text)) and found[1] in _MONTHS:
        month, day, time, zone, year = found.groups()
        offset = "Z" if zone in ("UTC", "GMT") else ""
        text = f"{year}-{_MONTHS.index(month) // 3 + 1:02}-{day} {time}{offset}"
    return readings.moment(text)


def _read(request: Request, row: dict[str, Any]) -> Recording:
    fs = readings.positive(row.get("samplingfrequencyhz"))
    if fs is None and request.fs is None:
        raise InputError("It shows no sample rate. Fitbit's watches use 250 Hz: give --fs 250.")
    samples = reading_rows.samples(str(row.get("waveformsamples") or ""))
    count = readings.positive(row.get("numberofwaveformsamples"))
    pulse = readings.positive(row.get("heartrate") or row.get("averageheartrate"))
    stated = Stated(count / fs if count and fs else None, pulse)
    return readings.ecg(request, samples, fs, _start(row), stated)
