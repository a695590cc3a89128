"""What one line from a serial port holds."""

import math
import re
from typing import Literal, NamedTuple

from afwatch.readers.logs.rows import number

_NUMBER = r"(?:[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|nan|inf|ovf)"
_TIME = r"(?:(\d{4}[-/]\d\d[-/]\d\d)[ T])?(\d\d?):(\d\d):(\d\d(?:[.,:]\d+)?)"
_STAMPS = (re.compile(rf"\[{_TIME}\]:?"), re.compile(rf"{_TIME} ?-?>"))
_UPTIME = re.compile(r"\[ *(\d+\.\d+)\](?=.*\w)|[IDW] \((\d+)\) [\w.-]+:")  # Or ESP-IDF's, in ms.
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]|\0")
_BETWEEN = re.compile(r"\s*[,;|]\s*|\s+")
_BARE = re.compile(rf"{_NUMBER}(?:(?:{_BETWEEN.pattern}){_NUMBER})*[,;]?")
_PAIR = re.compile(
    rf"(?<!\w)([A-Za-z]\w{{0,20}}(?: [A-Za-z]\w{{0,20}})?)(?: ?\(\w+\))?\"? ?[=:\[]\s*({_NUMBER})"
    r"(?![\d.:]|x[\da-f])"
)
_TELEPLOT = re.compile(rf">(\w+):({_NUMBER}):({_NUMBER})(?![\d.:])")
MARK = re.compile(
    r"!+$|\W*(?:(?:ecg|error|warning)\W+)?"
    r"(?:(?:leads?|electrodes?)[ _-]?(?:are |is )?(?:off|disconnected|not connected)|no finger)"
    r"[^\d,;\t]*$",
    re.I,
)
_LONGEST = 500


class Line(NamedTuple):
    kind: Literal["bare", "labelled", "mark", "text", "blank"]
    values: dict[str, float]  # Bare ones go by their positions.
    text: str  # Without the terminal's stamp.
    seconds: float  # By the terminal's stamp, or NaN.
    date: str


def parse(line: str) -> Line:
    text, seconds, date = _unstamped(_COLOUR.sub("", line[:_LONGEST]).strip())
    kind, values = "text", {}
    if not text or text[0] == "#":
        kind = "blank"
    elif _BARE.fullmatch(text):
        cells = _BETWEEN.split(text.rstrip(",;"))
        kind, values = "bare", {str(i): number(cell) for i, cell in enumerate(cells)}
    elif MARK.match(text):
        kind = "mark"
    elif found := _TELEPLOT.match(text):
        kind, values = "labelled", {found[1]: number(found[3])}
        seconds = number(found[2]) / 1000
    elif pairs := _PAIR.findall(text):
        kind, values = "labelled", {label: number(value) for label, value in pairs}
    return Line(kind, values, text, seconds, date)


def _unstamped(text: str) -> tuple[str, float, str]:
    for pattern in _STAMPS:
        if found := pattern.match(text):
            seconds = int(found[2]) * 3600 + int(found[3]) * 60 + number(found[4].replace(":", "."))
            return text[found.end() :].strip(), seconds, found[1] or ""
    if found := _UPTIME.match(text):
        seconds = number(found[1]) if found[1] else number(found[2]) / 1000
        return text[found.end() :].strip(), seconds, ""
    return text, math.nan, ""
