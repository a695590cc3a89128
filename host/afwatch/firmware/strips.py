"""Reads the strips of signal that the firmware keeps with its alerts. docs/log.md gives the format."""

import binascii
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct

from afwatch.analysis import verdict_window
from afwatch.errors import warn
from afwatch.firmware.records import iso_date, record_at
from afwatch.output.board_recording import BoardRecording
from afwatch.recording import SIGNALS, Recording
from afwatch.result import Label, Window
from afwatch_device.codes import SAMPLE_LIMIT, TOO_SHORT
from afwatch_device.firmware.strips import LEAD_IN, NO_SAMPLE, STRIP_FIELDS, STRIP_RECORD

STRIP_NAME = re.compile(r"strip\d{6}\.v(\d+)")
_Channel = list[Annotated[int, Meta(ge=-2 * SAMPLE_LIMIT, le=2 * SAMPLE_LIMIT)] | None]
_Second = Annotated[int, Meta(ge=0, le=2**31)]


class _Window(Struct):
    start: _Second
    end: _Second
    label: Label
    reason: str | None


class Strip(Struct):
    run: int | None
    alert: _Second
    start: _Second
    end: _Second
    date: str | None
    signal: Literal["ppg", "ecg"]
    rate: Annotated[int, Meta(ge=1, le=2048)]
    windows: list[_Window]
    samples: Annotated[list[_Channel], Meta(min_length=1, max_length=3)]

    def __post_init__(self) -> None:
        if {len(channel) for channel in self.samples} != {(self.end - self.start) * self.rate}:
            raise ValueError("a strip's samples do not fill its time")
        if self.date:
            datetime.fromisoformat(self.date)


def parse_strips(files: Mapping[str, bytes]) -> list[tuple[int, dict[str, Any]]]:
    """The strips among the log's files, the oldest first, each after the id of its run."""
    found = []
    for name in sorted(files):
        if match := STRIP_NAME.fullmatch(name):
            if match[1] != "1":
                warn(f"The log's {name} has a newer format, and is left out. Upgrade afwatch.")
            elif strip := _parse(files[name]):
                found.append(strip)
            else:
                warn(f"The log's {name} is damaged, and is left out. Its alert is still listed.")
    return found


def _parse(data: bytes) -> tuple[int, dict[str, Any]] | None:
    head, at = record_at(data, 0)
    if not head or head.kind != STRIP_RECORD:
        return None
    alert, start, end, epoch, signal, rate, channels, window = head.values[:STRIP_FIELDS]
    size = channels * (LEAD_IN + rate) + 2
    seconds = [_second(data[at + i * size :][:size], channels, rate) for i in range(end - start)]
    last = (end - 1) // window * window
    windows = []
    for age, verdict in enumerate(head.values[STRIP_FIELDS:]):
        if (opens := last - age * window) + window > start and opens >= 0:
            judged = verdict_window(
                max(opens, start), min(opens + window, end), verdict - TOO_SHORT
            )
            windows.insert(
                0, _Window(int(judged.start), int(judged.end), judged.label, judged.reason)
            )
    samples = [[value for second in seconds for value in second[i]] for i in range(channels)]
    date = iso_date(epoch + start) if epoch else None
    kind: Any = SIGNALS[signal]
    strip = Strip(None, alert, start, end, date, kind, rate, windows, samples)
    return head.run, msgspec.to_builtins(strip)


def _second(block: bytes, channels: int, rate: int) -> list[list[int | None]]:
    """Each channel's samples. A second that is torn or damaged is a gap."""
    width = LEAD_IN + rate
    if len(block) < channels * width + 2 or binascii.crc_hqx(block, 0xFFFF):
        return [[None] * rate] * channels
    found = []
    for at in range(0, channels * width, width):
        level = int.from_bytes(block[at + 1 : at + LEAD_IN], "big", signed=True)
        steps = np.frombuffer(block, np.int8, rate, at + LEAD_IN).astype(np.int64)
        lost = steps == -NO_SAMPLE
        values = (level + np.cumsum(np.where(lost, 0, steps))) << block[at]
        found.append([None if gap else int(v) for v, gap in zip(values, lost, strict=True)])
    return found


def as_recording(strip: Mapping[str, Any]) -> BoardRecording:
    """A strip from the log's JSON, with times from its own start."""
    samples = np.array(strip["samples"], dtype=float).T
    start = datetime.fromisoformat(strip["date"]) if strip["date"] else None
    recording = Recording(strip["signal"], samples, strip["rate"], start=start, from_board=True)
    origin = strip["start"]
    windows = [
        Window(w["start"] - origin, w["end"] - origin, w["label"], reason=w["reason"])
        for w in strip["windows"]
    ]
    return BoardRecording(recording, windows, alerts=[])


def file_name(strip: Mapping[str, Any]) -> str:
    """By its date if it has one, which stays the same as the log's oldest runs are dropped."""
    if strip["date"]:
        return f"strip-{datetime.fromisoformat(strip['date']):%Y%m%dT%H%M%SZ}.edf"
    return f"strip-run{strip['run'] or 0}-{strip['start']}s.edf"
