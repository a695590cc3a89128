"""EDF, EDF+ and BDF files."""

import io
import re
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers import channels
from afwatch.readers.common.libraries import guarded, on_disk, unsound
from afwatch.readers.request import Request
from afwatch.readers.slices import on_demand, view
from afwatch.readers.source import Source
from afwatch.recording import MAX_DAYS, Floats, Recording, Samples

MAX_RECORD = 2**30
_BATCH = 2**22
_BLANKED = (date(1985, 1, 1), date(2000, 1, 1))  # What programs write in place of the date.


class _File:
    """Hands edfio the header with a few data records at a time, as it would load all of a BDF."""

    def __init__(self, source: Source) -> None:
        self._source = source  # An unpacked copy lasts as long as this does.
        self._path = on_disk(source)
        with guarded("EDF"), self._path.open("rb") as file:
            fixed = file.read(256)
            signals, self._offset = int(fixed[252:]), int(fixed[184:192])
            self._header = fixed + file.read(256 * max(signals, 0))
            self._is_bdf = fixed[0] == 0xFF
            sizes = [int(self._header[256 + 216 * signals + 8 * i :][:8]) for i in range(signals)]
            self._size = sum(sizes) * (3 if self._is_bdf else 2)
            self.count, rest = divmod(self._path.stat().st_size - self._offset, self._size)
            if min(sizes) < 0 or self._offset < len(self._header) or self.count < 1:
                raise unsound("EDF")
            self.is_whole = not rest and int(fixed[236:244]) in (-1, self.count)
        if self._size > MAX_RECORD:
            raise InputError(f"A data record is over {MAX_RECORD >> 30} GiB. Export shorter ones.")
        self.first = next(self.batches(0, 1))

    def batches(self, first: int, stop: int) -> Iterator[Any]:
        import edfio

        step = max(_BATCH // self._size, 1)
        for at in range(first, stop, step):
            with guarded("EDF"), self._path.open("rb") as file:
                file.seek(self._offset + at * self._size)
                data = io.BytesIO(self._header + file.read(min(step, stop - at) * self._size))
                parse: Any = edfio.read_bdf if self._is_bdf else edfio.read_edf
                batch = parse(data, header_encoding="latin-1")
            yield batch


def recognises(source: Source) -> bool:
    if source.suffix in (".edf", ".bdf") or source.head.startswith(b"\xffBIOSEMI"):
        return True
    return source.head.startswith(b"0       ") and b"\n" not in source.head[:256]


def read(request: Request) -> Recording:
    if request.signal == "beats":
        raise InputError("It holds signals, not beats. Leave --signal out.")
    file = _File(request.source)
    if not file.is_whole:
        warn(f"{request.path}: Its length is not what its header says. It may be cut short.")
    with guarded("EDF"):
        names, onsets = list(file.first.labels), _onsets(file)
    signal, chosen = channels.pick(names, request, range(len(names)))
    samples, fs = _load(file, chosen, onsets)
    signal = signal or channels.guess_signal(samples, fs)
    recording = Recording(signal, samples, request.rate(fs), start=_start(file.first))  # type: ignore[arg-type]
    recording.millivolts = channels.millivolts(
        file.first.signals[i].physical_dimension for i in chosen
    )
    if axes := channels.axes(names):
        accel, recording.accel_fs = _load(file, axes, onsets)
        recording.accel = view(accel, range(3), channels.counts_per_g(accel))
    return recording


def _start(edf: Any) -> datetime | None:
    try:
        with guarded("EDF"):
            start = datetime.combine(edf.startdate, edf.starttime)
    except InputError:  # The date is anonymised or odd, which does not harm the signal.
        return None
    return None if start.date() in _BLANKED else start


def _onsets(file: _File) -> Floats | None:
    """When each data record starts, in a file that may have pauses between them."""
    if not file.first.reserved.endswith("+D"):
        return None
    found = []
    for edf in file.batches(0, file.count):
        notes = np.ascontiguousarray(edf._timekeeping_signal.digital)
        rows = notes.reshape(edf.num_data_records, -1)
        found += [float(re.split(rb"[\x14\x15]", row.tobytes())[0]) for row in rows]
    onsets = np.array(found) - found[0]
    if not np.all(np.diff(onsets) >= 0.999 * file.first.data_record_duration):
        raise InputError("Time repeats or runs backward between its records. Export it again.")
    if not onsets[-1] <= MAX_DAYS * 86400:
        raise InputError(f"Its records span over {MAX_DAYS} days. Split it.")
    return onsets


def _load(file: _File, chosen: list[int], onsets: Floats | None) -> tuple[Samples, float]:
    with guarded("EDF"):
        sizes = {file.first.signals[i].samples_per_data_record for i in chosen}
        if len(sizes) > 1:
            raise InputError("Its channels differ in rate. Choose ones that agree with --channel.")
        (size,) = sizes
        fs = size / file.first.data_record_duration
        if not 0 < fs < 1e6:
            raise unsound("EDF")
    places = None if onsets is None else np.rint(onsets * fs).astype(int)

    def records(first: int, stop: int) -> Floats:
        with guarded("EDF"):
            batches = (edf.signals for edf in file.batches(first, stop))
            return np.vstack([np.column_stack([s[i].data for i in chosen]) for s in batches])

    def fetch(start: int, stop: int) -> Floats:
        if places is None:
            return records(start // size, -(-stop // size))[start % size :][: stop - start]
        first, last = np.searchsorted(places, [start - size + 1, stop])
        rows = np.full((stop - start, len(chosen)), np.nan)
        if first < last:
            at = (places[first:last, None] + np.arange(size)).ravel() - start
            inside = (at >= 0) & (at < len(rows))
            rows[at[inside]] = records(int(first), int(last))[inside]
        return rows

    length = file.count * size if places is None else int(places[-1]) + size
    return on_demand(length, len(chosen), fetch), fs
