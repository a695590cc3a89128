"""The beat lists in Apple Health's XML: a minute of beats behind each figure of variability.

The file is searched, not parsed. Exports run to gigabytes, and those of iOS 16 have a malformed
DTD and repeated attributes, at which an XML parser stops. No entity is ever expanded.
"""

import html
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers.common import readings
from afwatch.readers.common.libraries import check_size
from afwatch.readers.request import Part, Request
from afwatch.readers.source import MAX_UNPACKED, Source
from afwatch.recording import Floats, Recording, Stated

MAX_RECORD = 2**20  # Characters. A minute of beats takes about 6,000.
_BLOCK = 2**20
_BEAT = "<InstantaneousBeatsPerMinute"
_CLOCK = re.compile(r"\D*\d\d?\D{1,6}(\d\d)\D{1,6}(\d\d)(?:[.,](\d+))?\D*")
_SLACK = 0.03  # Seconds. Times are given to a hundredth.


def recognises(source: Source) -> bool:
    return is_export(source) or _has(source, "<ClinicalDocument")


def is_export(source: Source) -> bool:
    return _has(source, "<!DOCTYPE HealthData", "<HealthData", _BEAT)


def parts(request: Request) -> Iterator[Part]:
    if _has(request.source, "<ClinicalDocument"):
        raise InputError("A clinical document holds no beats. Give the whole export.zip.")
    if request.signal not in (None, "beats"):
        raise InputError("It holds beats only. Leave --signal out, or give the whole export.zip.")
    return readings.labelled(beat_lists(request))


def beat_lists(request: Request) -> Iterator[tuple[datetime | None, Callable[[], Recording]]]:
    for record in _records(request):
        start = readings.moment(_attribute(record, "startDate"))
        yield start, partial(_read, request, record, start)


def _has(source: Source, *tags: str) -> bool:
    return source.text.lstrip().startswith("<") and any(tag in source.text for tag in tags)


def _records(request: Request) -> Iterator[str]:
    """The text of each record that has beats."""
    check_size(request.source.size, MAX_UNPACKED, "XML", "GiB")
    text = ""
    with request.source.open_text() as file:
        while block := file.read(_BLOCK):
            text, done = text + block, 0
            if "<!ENTITY" in text:
                raise InputError("It declares XML entities, as no export does. Export it again.")
            while (beat := text.find(_BEAT, done)) >= 0:
                opens = max(text.rfind("<Record", done, beat), done)
                closes = text.find("</Record", beat)
                if (len(text) if closes < 0 else closes) - opens > MAX_RECORD:
                    raise InputError(
                        f"A beat list is over the limit of {MAX_RECORD >> 20} MiB. Export it again."
                    )
                if closes < 0:
                    break
                yield text[opens:closes]
                done = closes
            text = text[max(done, len(text) - MAX_RECORD) :]
    if _BEAT in text or (_has(request.source, "<HealthData") and not _ends(text)):
        warn(f"{request.path}: The XML is cut short, so beat lists may be missing.")


def _ends(text: str) -> bool:
    return bool(re.search(r"</HealthData|<HealthData[^<>]*/>", text[-1000:]))


def _attribute(element: str, name: str) -> str:
    found = re.search(rf"""\s{name}\s*=\s*["']([^"'<]{{0,80}})["']""", element)
    return html.unescape(found[1]) if found else ""


def _read(request: Request, record: str, start: datetime | None) -> Recording:
    if request.channel is not None or request.fs is not None:
        raise InputError(
            "A beat list has no channels or sample rate. Leave --channel and --fs out."
        )
    beats = record.split(_BEAT)[1:]
    rates = [readings.positive(readings.plain_digits(_attribute(beat, "bpm"))) for beat in beats]
    bpm = np.array([rate if rate and rate >= 1 else np.nan for rate in rates])
    clock = _seconds_past_the_hour([_attribute(beat, "time") for beat in beats])
    steps = np.diff(clock, prepend=clock[0]) % 3600
    if steps.max() > 1800:
        raise InputError("Time runs backward in its beat list. Export it again.")
    # The beats' clock may be in another time zone, and zones differ by quarters of an hour.
    first = (clock[0] - 60 * start.minute - start.second) % 900 if start else np.inf
    on_time = first < 300
    times = np.cumsum(steps) + (first if on_time else 0.0)

    recording = Recording.from_beats(_chained(times, bpm))
    end = readings.moment(_attribute(record, "endDate"))
    seconds = None
    if on_time and start and end and bool(start.tzinfo) == bool(end.tzinfo):
        # The watch may lose the last beats of its minute, but cannot find any after it.
        seconds = readings.positive(min((end - start).total_seconds(), recording.duration))
    typical = float(np.nanmedian(bpm)) if np.isfinite(bpm).any() else None
    recording.start, recording.stated = start, Stated(seconds, typical)
    return recording


def _seconds_past_the_hour(times: list[str]) -> Floats:
    """Without the hour, no locale's words for AM and PM matter, nor midnight, nor summer time."""
    found = [clock for time in times if (clock := _CLOCK.fullmatch(readings.plain_digits(time)))]
    if len(found) < len(times) or not any(clock[3] for clock in found):
        raise InputError("Its beats lack times to a fraction of a second. Export it again.")
    return np.array([60 * int(clock[1]) + float(f"{clock[2]}.{clock[3] or 0}") for clock in found])


def _chained(times: Floats, bpm: Floats) -> list[float]:
    """A rate is that of the interval which its beat ends. Any other step has skipped beats."""
    chain, last = [], -np.inf
    for time, rate in zip(times, bpm, strict=True):
        opener, slack = time - 60 / rate, _SLACK + 60 / rate / rate  # The rate is a whole number.
        if not abs(opener - last) <= slack:
            chain.append(np.nan)
            if opener > max(last, -_SLACK):
                chain.append(max(opener, 0.0))
        chain.append(last := time)
    return chain
