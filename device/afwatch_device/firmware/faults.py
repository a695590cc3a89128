"""Keeps the causes of the last few exceptions, beside the log. docs/log.md gives the format."""

import os
import sys

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

FAULTS_FILE = "faults.v1"
GAVE_UP_FILE = "gave_up"  # There from when the firmware gives up until it is started again.
_KEPT = const(8)
_FIELD = const(80)


def _plain(text: str) -> str:
    return "".join([c if " " <= c <= "~" else " " for c in text[:_FIELD]])


def _where(error: BaseException) -> str:
    """The innermost functions of its traceback, and their lines if those are in a source file."""
    try:
        import io

        stream: Any = io.StringIO()
        sys.print_exception(error, stream)
    except (ImportError, AttributeError):
        return ""
    places = []
    for line in stream.getvalue().split("\n"):
        if line.startswith('  File "') and ", in " in line:
            file, function = line.split('"')[1], line.split(", in ")[-1].strip()
            if file.endswith(".py") and ", line " in line:
                function += f" ({file}:{line.split(', line ')[1].split(',')[0]})"
            places.insert(0, function)
    return " < ".join(places[:3])


def describe_fault(error: BaseException) -> str:
    """Its type, place and message, with tabs between them."""
    kind = _plain(type(error).__name__)
    try:
        return f"{kind}\t{_plain(_where(error))}\t{_plain(str(error))}"
    except Exception:  # The heap may be full, or the message not text.
        return kind + "\t\t"


class FaultLog:
    def __init__(self, folder: str) -> None:
        self._folder = folder

    def add(self, line: str) -> None:
        path = f"{self._folder}/{FAULTS_FILE}"
        try:
            with open(path, "rb") as file:
                lines = file.read(4096).split(b"\n")[:-1]
        except OSError:
            lines = []
        lines.append(line.encode())
        if self._save(path + ".new", b"\n".join(lines[-_KEPT:]) + b"\n"):
            os.rename(path + ".new", path)

    def note_giving_up(self) -> None:
        self._save(f"{self._folder}/{GAVE_UP_FILE}", b"")

    def note_start(self) -> None:
        try:
            os.remove(f"{self._folder}/{GAVE_UP_FILE}")
        except OSError:
            pass

    def _save(self, path: str, data: bytes) -> bool:
        try:
            os.mkdir(self._folder)
        except OSError:
            pass
        try:
            with open(path, "wb") as file:
                return file.write(data) == len(data)
        except OSError:
            return False
