"""The first line of a WFDB header, which other programs write more freely than wfdb reads it."""

import re
import shutil
from collections import Counter
from datetime import datetime
from pathlib import Path

from afwatch.errors import InputError
from afwatch.readers.common.libraries import check_size

MAX_BYTES = 2**24
_BITS = {"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32, "212": 12}
_THREE_IN_FOUR_BYTES = ("310", "311")
_SIGNAL = re.compile(r"(\d+)(?:x(\d+))?(?::\d+)?(?:\+(\d+))?")
_DATES = ("%d/%m/%Y", "%Y-%m-%d", "%Y/%m/%d", "%d-%b-%Y", "%d.%m.%Y")


def lines_of(record: Path) -> list[list[str]]:
    """The fields of each line that is no comment. None if there is no header."""
    header = Path(f"{record}.hea")
    if not header.is_file():
        return []
    check_size(header.stat().st_size, MAX_BYTES, "a WFDB header")
    lines = (line.split() for line in header.read_text("ascii", "ignore").splitlines())
    return [fields for fields in lines if fields and not fields[0].startswith("#")]


def rate_of(record: Path) -> float | None:
    first = next(iter(lines_of(record)), [])
    stated = re.match(r"\d+\.?\d*", first[2]) if len(first) > 2 else None
    return float(stated[0]) if stated else None


def start_of(record: Path) -> datetime | None:
    """The base date and time, in either order, if both are there and whole."""
    fields = next(iter(lines_of(record)), [])[4:6]
    if len(fields) < 2:
        return None
    time, day = fields if ":" in fields[0] else reversed(fields)
    for spelling in _DATES:
        try:
            clock = "%H:%M:%S.%f" if "." in time else "%H:%M:%S"
            return datetime.strptime(f"{day} {time}", f"{spelling} {clock}")
        except ValueError:
            continue
    return None


def files_of(lines: list[list[str]], beside: list[str]) -> list[str]:
    """Those of the names beside a header that are its signal files, or its segments' files."""
    named = {fields[0] for fields in lines[1:]}
    return [name for name in beside if name in named or name.rpartition(".")[0] in named]


def repaired(record: Path, folder: Path) -> Path:
    """The same record in ``folder``, under a header with its length and without date or time."""
    first, *rest = lines = lines_of(record)
    record = record.absolute()
    for name in files_of(lines, [file.name for file in record.parent.iterdir()]):
        try:
            (folder / name).symlink_to(record.with_name(name))
        except OSError:  # Windows keeps links for administrators.
            shutil.copyfile(record.with_name(name), folder / name)
    _, slash, segments = first[0].partition("/")
    length = int(first[3]) if len(first) > 3 else 0
    length = length or (sum(int(fields[1]) for fields in rest) if slash else _length(rest, folder))
    rate = first[2] if len(first) > 2 else "250"  # WFDB's default.
    if not re.fullmatch(r"[\d.]+(/\S+)?", rate):
        raise InputError("Its WFDB header states no sound rate. Correct its first line.")
    opening = [f"repaired{slash}{segments}", first[1], rate, str(length)]
    with (folder / "repaired.hea").open("x") as file:  # Never through a link of that name.
        file.writelines(" ".join(fields) + "\n" for fields in [opening, *rest])
    return folder / "repaired"


def _length(signals: list[list[str]], folder: Path) -> int:
    """As many frames as the shortest signal file holds. 0 if only decoding can tell."""
    thirds: Counter[str] = Counter()  # Of a bit, in a frame of each file.
    offsets = {}
    for name, layout, *_ in signals:
        match = _SIGNAL.fullmatch(layout)
        if not match or match[1] not in (*_BITS, *_THREE_IN_FOUR_BYTES):
            return 0
        thirds[name] += (3 * _BITS[match[1]] if match[1] in _BITS else 32) * int(match[2] or 1)
        offsets.setdefault(name, int(match[3] or 0))
    sizes = {name: (folder / name).stat().st_size for name in thirds if (folder / name).is_file()}
    return min((24 * (size - offsets[n]) // thirds[n] for n, size in sizes.items()), default=0)
