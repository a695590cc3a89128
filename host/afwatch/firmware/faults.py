"""Reads the causes of the firmware's exceptions. docs/log.md gives the format."""

import re
from collections.abc import Mapping
from typing import Any

from afwatch.errors import warn
from afwatch.firmware.records import iso_date
from afwatch_device.firmware.faults import FAULTS_FILE

FAULTS_NAME = re.compile(r"faults\.v\d+")
_FAULT = re.compile(rb"(\d{1,10})\t(\d{1,10})\t([01])\t([ -~]+)\t([ -~]*)\t([ -~]*)(?:\t.*)?")


def parse_fault(line: bytes) -> dict[str, Any] | None:
    """None if the line is damaged."""
    if not (match := _FAULT.fullmatch(line)):
        return None
    uptime, time, restarted = map(int, match.groups()[:3])
    kind, where, message = (field.decode() for field in match.groups()[3:])
    return {
        "type": kind,
        "message": message,
        "where": where or None,
        "uptime": uptime,
        "date": iso_date(time) if time else None,
        "restarted": bool(restarted),
    }


def parse_faults(files: Mapping[str, bytes]) -> list[dict[str, Any]]:
    """The faults among the log's files, given by their names. The oldest comes first."""
    for name in files:
        if name != FAULTS_FILE and FAULTS_NAME.fullmatch(name):
            warn(f"The log's {name} has a newer format, and is left out. Upgrade afwatch.")
    faults = map(parse_fault, files.get(FAULTS_FILE, b"").splitlines())
    return [fault for fault in faults if fault]


def in_words(fault: Mapping[str, Any]) -> str:
    cause = fault["type"] + (f" ({fault['message']})" if fault["message"] else "")
    where = f" in {fault['where']}" if fault["where"] else ""
    date = f", at {fault['date']}" if fault["date"] else ""
    return f"{cause}{where}, {fault['uptime']} s into its run{date}"
