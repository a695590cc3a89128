"""The ECG of an Apple Watch or a Galaxy Watch: rows of ``name,value``, then a sample on each line.

The names are in the phone's language, so the rows are known by their values alone.
"""

import io
import re
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np

from afwatch.encoding import find_encoding
from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.common import readings
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Floats, Recording, Stated

MAX_BYTES = 16 * 2**20  # A reading of 30 s takes 130 KiB.
_HEADER_LINES = 40
_PADDING = " ,;\t"  # A spreadsheet fills each row to the width of the widest.
_SAMPLE = re.compile(r"[-+]?(\d{1,3}[ ,.'\u2019])?\d*[.,;\t]?\d+([eE][-+]?\d+)?")
_RATE = re.compile(r"(?:hz ?)?(\d{3}(?:[.,;\t]\d+)?) ?(\D*)", re.IGNORECASE)
_MODEL = re.compile(r"Watch\d+[,;.\t]\d+")
_LEAD = re.compile(r"[^,;\t]*(?<![A-Za-z])I(?![A-Za-z])[^,;\t]*")
_VOLTS = re.compile(r"[^,;\t ]{1,3}[V\u0412]")  # In Latin or Cyrillic letters.
_USUAL_RATES = (495, 520)


@dataclass(frozen=True)
class _Header:
    length: int  # In lines.
    rate: float | None
    start: datetime | None
    heart_rate: float | None
    millivolts: float | None


def recognises(source: Source) -> bool:
    return _header(source) is not None


def start_of(source: Source) -> datetime | None:
    header = _header(source)
    return header.start if header else None


def read(request: Request) -> Recording:
    header = _header(request.source)
    if header is None:
        raise InputError("It lacks the first rows of a watch's ECG. Export it again.")
    data = request.source.read(MAX_BYTES, "a watch's ECG")
    lines = _lines(data.decode(find_encoding(request.source.head), "replace"))
    samples = _samples(lines[header.length :], header.length + 1)
    stated = Stated(heart_rate=header.heart_rate)
    recording = readings.ecg(request, samples, header.rate, header.start, stated)
    recording.millivolts = header.millivolts
    return recording


def _lines(text: str) -> list[str]:
    text = readings.plain_digits(text).replace('"', "")
    return [line.rstrip(_PADDING + "\n").lstrip(" ") for line in io.StringIO(text, newline=None)]


def _header(source: Source) -> _Header | None:
    lines = _lines(source.text[:4000])[: 2 * _HEADER_LINES]
    length = next((i for i, line in enumerate(lines) if _SAMPLE.fullmatch(line)), len(lines))
    if not 2 <= length <= _HEADER_LINES or lines[0].startswith(("#", "<", "{")):
        return None
    pairs = [[*re.split("[,;\t]", line, maxsplit=1), ""][:2] for line in lines[:length] if line]
    values = [value.strip() for _, value in pairs]
    rate = next(filter(None, map(_rate, reversed(values))), None)
    # A spreadsheet may give a date of birth the time of midnight.
    moments = filter(None, map(readings.moment, reversed(values)))
    start = next((at for at in moments if at.tzinfo or at.time() != time.min), None)
    volts = any(map(_VOLTS.fullmatch, values[-1:]))
    ends_as_one = volts or not lines[length - 1]  # A table would have its columns' names here.
    lead = any(map(_LEAD.fullmatch, values[-2:]))
    apple_rate = rate is not None and abs(rate - 512) < 8
    clues = (lead and (rate or (volts and start))) or (apple_rate and start)
    model = any(map(_MODEL.fullmatch, values))
    if not (ends_as_one and (model or (clues and source.size <= MAX_BYTES))):
        return None
    pulse = next((value for name, value in pairs if name.lower() == "average heart rate"), "")
    heart_rate = readings.positive(pulse.lower().removesuffix("bpm"))
    return _Header(length, rate, start, heart_rate, channels.millivolts(values[-1:]))


def _rate(value: str) -> float | None:
    """A number with any word for hertz. A bare one might be a heart rate, unless it is too high."""
    if not (found := _RATE.fullmatch(value)):
        return None
    rate, unit = float(re.sub("[,;\t]", ".", found[1])), found[2].lower()
    in_hertz = unit.startswith(("hz", "hertz"))
    return rate if in_hertz or _USUAL_RATES[0] <= rate <= _USUAL_RATES[1] else None


def _samples(lines: list[str], first: int) -> Floats:
    while lines and not lines[-1].strip("-"):
        lines.pop()
    # An unquoted decimal comma makes two cells, which a spreadsheet parts with its own mark.
    text = "\n".join(lines)
    point = max(".,;\t", key=text.count)
    thousands = re.compile(rf"(?!{re.escape(point)})[ ,.'\u2019](?=\d{{3}}(?!\d))")
    double_spaced = not any(lines[1::2])
    values = []
    for number, line in enumerate(lines, first):
        try:
            if line or not double_spaced:
                values.append(float(thousands.sub("", line).replace(point, ".") or "nan"))
        except ValueError:
            raise InputError(f"Line {number} is not a sample. Export it again.") from None
    return np.array(values)
