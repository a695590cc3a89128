"""How a sketch prints its samples, as the first lines of its log show."""

import math
import re
from collections import Counter

from afwatch.readers.logs import serial_lines
from afwatch.readers.logs.serial_lines import Line
from afwatch.readers.source import Source

RESTART = re.compile(r"\b(rst:|boot\w*|ets [A-Z]|initiali[sz]|restart|reboot|setup)", re.I)
_CHATTER = re.compile(
    RESTART.pattern + r"|\b(starting|ready|connect|found|place your|putty|miniterm)|\.\.\.$|\ufffd",
    re.I,
)
_RATE = re.compile(r"\b(?:sampl\w*|fs)\b\D{0,20}([1-9]\d{1,3}(?:\.\d+)?) ?(?:hz|sps)\b", re.I)
_COLOURS = {"R": "red", "G": "green"}  # As SparkFun's examples print them, beside IR.
_ENOUGH = 10  # Lines of samples.


class Layout:
    def __init__(self, source: Source) -> None:
        head = source.text.lstrip("\ufeff").splitlines()[:-1][:1500]
        self.lines = [line for line in map(serial_lines.parse, head) if line.kind != "blank"]
        kinds = Counter(line.kind for line in self.lines)
        self.labelled = kinds["labelled"] > kinds["bare"]
        own = [x for x in self.lines if x.kind == ("labelled" if self.labelled else "bare")]
        if self.labelled:
            counts = Counter(label for line in own for label in line.values)
            self.keys = [key for key, n in counts.items() if n > 0.6 * max(counts.values())]
        else:
            shapes = Counter(tuple(line.values) for line in own)
            self.keys = list(shapes.most_common(1)[0][0]) if shapes else ["0"]
        self.samples = [line for line in own if self.holds_sample(line)]
        self.stamped = sum(not math.isnan(x.seconds) for x in self.samples) > len(self.samples) / 2
        self.marked = kinds["mark"] > 0
        self.regular = len(self.samples) + kinds["mark"] >= max(_ENOUGH, kinds["text"])
        first = next((i for i, line in enumerate(self.lines) if self.holds_sample(line)), 0)
        self._banner = [line.text for line in self.lines[:first] if line.kind != "mark"]
        self.header = [] if self.labelled else self._find_header()

    def holds_sample(self, line: Line) -> bool:
        if self.labelled:
            return line.kind == "labelled" and any(key in line.values for key in self.keys)
        return line.kind == "bare" and len(line.values) == len(self.keys)

    @property
    def names(self) -> list[str]:
        if self.labelled:
            return [_COLOURS.get(key, key) if "IR" in self.keys else key for key in self.keys]
        return self.header or [""] * len(self.keys)

    @property
    def chatters(self) -> bool:
        """Whether a board talks between or before the numbers."""
        return any(line.kind != "bare" and _CHATTER.search(line.text) for line in self.lines)

    @property
    def has_decimal_commas(self) -> bool:
        """No board prints them, and here they would split one number into two."""
        return any(re.search(r"\d,0\d", line.text) for line in self.samples)

    @property
    def rate(self) -> float | None:
        """What the banner states. A sensor that averages delivers fewer samples than that."""
        banner = "\n".join(self._banner)
        found = _RATE.search(banner)
        return float(found[1]) if found and not re.search("averag|avg", banner, re.I) else None

    def _find_header(self) -> list[str]:
        above = self._banner[-1] if self._banner else ""
        spaced = len(self.keys) > 1 and not re.search(r"[,;|\t]", above)
        names = above.split() if spaced else re.split(r"\s*[,;|\t]\s*", above.rstrip(",;"))
        plain = all(re.fullmatch(r"[\"']?[A-Za-z][\w ()\[\]/.%^\"'-]*", name) for name in names)
        return (
            names if plain and len(names) == len(self.keys) and not _CHATTER.search(above) else []
        )
