"""What the lines above a table say: its columns' names, its sample rate and its start."""

import re
from datetime import datetime

from afwatch.readers import channels

_UNIT = re.compile(
    r"[\[(].*[\])]|[mµμun]?[sv]|m?g|m?secs?|m/s.*|a\.?u\.?|n\.?u\.?|[hms:.]+|-?|%|.?[cf]|hz|bpm|"
    r"(milli|micro|nano)?(second|volt)s?|counts?|adc.*|adu|lsb|bits?|raw|(un)?cal|ticks|mm ?hg|"
    r"(no[ _]|arb.*)?units?|none|n/a|deg.*|k?ohms?|[yY]{4}.*",
    re.I,
)
_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d:/-]|\.\d)"
_LINK = r"""(?:[\s"':=,;|~]|\b(?:is|of|at)\b)*"""
_HERTZ = r"k?hz|hertz|sps|fps|samples? ?(?:/|per) ?s\w*"
_RATE = re.compile(
    r"(?:sampl\w* ?(?:rate|freq\w*)|sampled|sampling|frame ?rate|abtast(?:rate|frequenz)|"
    r"fr[eé]quence d.[eé]chantillonnage|frecuencia de muestreo|\b(?:fs|sr|srate|sfreq|fps|sps)|"
    r"(?:^\W*|[,;] ?|\b(?:e[ck]g|ppg|data) )(?:(?:rate|freq|frequency)(?=.*hz)|hz))"
    rf"(?:[ (\[]*(?:in )?(?P<before>{_HERTZ})[)\]]?)?{_LINK}{_NUMBER} ?(?P<after>khz)?"
)
_PERIOD = re.compile(
    r"sampl\w* ?(?:interval|period)(?:[ (\[]*(?P<before>m?s)\b[)\]]?)?"
    rf"{_LINK}{_NUMBER}[ ,;]?(?P<after>m?s)?"
)
_BARE_RATE = re.compile(rf"(?<![\d.,-]){_NUMBER} ?(?:(?P<after>khz)|{_HERTZ})\b")
_FILTER = re.compile(r"filt|notch|pass|mains|line|cut|band|\b[lhb]pf?\b")
_OTHER_SENSOR = re.compile(r"\b(acc|gyr|mag|imu|eda|gsr|temp|resp|audio|hr\b|heart)[a-z]* ?$")
_START = re.compile(
    r"\W*(?:date(?: ?time)?|start(?:ed)?(?: (?:time|date|at))?|record(?:ed|ing)(?: date| start)?)"
    r"[\s\"':=,;]+(\d{4}-\d\d-\d\d[t ]\d\d:\d\d[\d:.]*(?:z| ?[-+]\d\d:?\d\d)?)"
)


def _words(line: str) -> str:
    return line[:1000].lower().replace("_", " ").replace("\t", " ")


def is_setting(line: str) -> bool:
    """Whether a line gives a fact, such as ``Sample Rate,512 Hz``, and so names no column."""
    words = _words(line)
    said = any(pattern.search(words) for pattern in (_RATE, _PERIOD)) or _START.match(words)
    return ":=" in line or bool(said and not re.match(r"\W*(time|ppg|e[ck]g)", words))


def find_rate(lines: list[str]) -> float | None:
    """In Hz. None if the lines state no rate, or several."""
    rates: set[float] = set()
    for words in map(_words, lines):
        for match in _RATE.finditer(words):
            if not _OTHER_SENSOR.search(words[: match.start()]):
                rates.add(_number(match) * (1000 if "khz" in match.group("before", "after") else 1))
        for match in _PERIOD.finditer(words):
            if (unit := match["before"] or match["after"]) and _number(match):
                rates.add((1000 if unit == "ms" else 1) / _number(match))
    if not rates:
        about = [
            x for x in lines if re.match(r"\W*(\d[\d.]* ?hz\W*$|[^,;]*(ppg|e[ck]g))", _words(x))
        ]
        rates = {rate_in(line) or 0.0 for line in about if not re.search(r"[,;\t].*[,;\t]", line)}
    rates = {rate for rate in rates if 0 < rate < 1e6}
    return rates.pop() if len(rates) == 1 else None


def rate_in(name: str) -> float | None:
    """The rate in a name such as ``ppg_64Hz``, unless it may be a filter's or another sensor's."""
    words = _words(name)
    found = list(_BARE_RATE.finditer(words))
    if len(found) != 1 or _FILTER.search(words) or _OTHER_SENSOR.search(words[: found[0].start()]):
        return None
    return _number(found[0]) * (1000 if found[0]["after"] else 1)


def _number(match: re.Match[str]) -> float:
    grouped = re.fullmatch(r"\d,000", match["number"])
    return float(match["number"].replace(",", "" if grouped else "."))


def find_start(lines: list[str]) -> datetime | None:
    for match in filter(None, (_START.match(_words(line)) for line in lines)):
        try:
            return datetime.fromisoformat(re.sub(r" (?=[-+])", "", match[1].upper()))
        except ValueError:
            continue
    return None


def find_labels(lines: list[str], width: int) -> list[str]:
    """Names from a comment that lists them, such as BioSPPy's ``# Labels:= ECG``."""
    for line in lines:
        if match := re.match(r"#\s*(?:labels|columns)\s*:?[:=](.*)", line, re.I):
            for separator in ("\t", ",", None):
                names = [name.strip() for name in match[1].strip().split(separator)]
                if len(names) == width:
                    return names
    return []


def find_names(rows: list[list[str]], width: int) -> list[str]:
    """The last row that is not one of units, with the units below it."""
    rows = [(row + [""] * width)[:width] for row in rows] or [[""] * width]
    first = len(rows) - 1
    while first and _are_units(rows[first]):
        first -= 1
    return [" ".join(filter(None, column)) for column in zip(*rows[first:], strict=True)]


def _are_units(row: list[str]) -> bool:
    others = [cell for cell in row if not _UNIT.fullmatch(cell.strip("'"))]
    names_a_signal = channels.named(others, "ppg") or channels.named(others, "ecg")
    return not others or (2 * len(others) <= len(list(filter(None, row))) and not names_a_signal)


def is_faulty_row(row: list[str], above: list[str]) -> bool:
    """Whether what would be a header under a title is a first row with a fault in it."""
    if not _has_number(row) or _has_number(above):
        return False
    # Words can start a fact such as ``Serial,123456`` or a name such as ``PPG (125 Hz)``.
    is_fact = re.match(r"[^\W\d]{2}[^\d]*([:,;=]|$)", row[0]) or rate_in(" ".join(row))
    return not (is_fact or channels.named(row, "ppg") or channels.named(row, "ecg"))


def _has_number(row: list[str]) -> bool:
    return any(re.search(r"(?<![\w.])\d{3}|\d[.,]\d|^\d+[A-Za-z]\d*$", cell) for cell in row)
