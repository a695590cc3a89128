"""What the short readings of watches and handhelds have in common."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.request import Part, Request
from afwatch.recording import Recording, Stated

_MARKS = str.maketrans("\u2212\u066b", "-.", "\u200e\u200f\u061c\u066c\u202a\u202b\u202c\ufeff")
_FOREIGN_DIGIT = re.compile(r"(?![0-9])\d")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d(?:\.\d+)?) ?(Z|[+-]\d\d:?\d\d)?")


def plain_digits(text: str) -> str:
    """The digits, signs and spaces of any script, as ASCII."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_MARKS)
    return _FOREIGN_DIGIT.sub(lambda digit: str(int(digit[0])), text)


def moment(text: str) -> datetime | None:
    """A date with its year first and a time. Other orders of day and month are ambiguous."""
    found = _MOMENT.fullmatch(plain_digits(text).strip())
    try:
        return datetime.fromisoformat("{}T{}{}".format(*found.groups(""))) if found else None
    except ValueError:
        return None


def positive(value: object) -> float | None:
    """A stated figure. Devices write 0 or nothing for one that they could not measure."""
    try:
        number = float(str(value).replace(",", "."))
    except ValueError:
        return None
    return number if 0 < number < np.inf else None


def labelled(readings: Iterable[tuple[datetime | None, Callable[[], Recording]]]) -> Iterator[Part]:
    """Each is known by its start, or by its number if it has none to itself."""
    taken = {""}
    for number, (start, load) in enumerate(readings, 1):
        label = start.replace(tzinfo=None).isoformat(timespec="seconds") if start else ""
        yield Part(str(number) if label in taken else label, load)
        taken.add(label)


def ecg(
    request: Request,
    samples: NDArray[Any],
    fs: float | None,
    start: datetime | None,
    stated: Stated = Stated(),  # noqa: B008
    leads: Sequence[str] = ("I",),
) -> Recording:
    """The leads that were asked for, of samples with a column for each."""
    if request.signal not in (None, "ecg"):
        raise InputError("It holds ECG only. Leave --signal out.")
    rate = request.rate(fs) if fs else request.fs
    if rate is None:
        raise InputError("It shows no sample rate. Give it with --fs.")
    _, chosen = channels.pick(leads, request, range(len(leads)))
    rows = samples.reshape(-1, len(leads))[:, chosen].astype(np.float64)
    rows[~np.isfinite(rows)] = np.nan
    return Recording("ecg", rows, rate, start=start, stated=stated)
