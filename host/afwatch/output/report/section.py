"""One recording's or run's part of the page, and what its viewer needs."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from afwatch.output.report.markup import Html, join, note, tag
from afwatch.output.report.overview import Overview, share
from afwatch.output.summary import clock, percent

SIGNAL_BYTES = 23_000_000  # With the plotting library, a page stays under 25 MB.


def _json(value: Any) -> str:
    """Fit to stand inside a script element, which any "<" might close."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


@dataclass
class Section:
    above: Html  # What stands above the viewer,
    below: Html  # and under it.
    listed: list[tuple[str, str | float | None]]  # Its row in the table: texts, and how they sort.
    data: str
    whole: int = 0  # How many pieces its signal has.
    pieces: list[str] = field(default_factory=list)  # Those that are kept, the most wanted first.

    @classmethod
    def of(
        cls, overview: Overview, kind: str, above: list[Html], below: list[Html], **data: Any
    ) -> "Section":
        longest, (start, end), when = overview.longest, overview.span, overview.clock
        shares = overview.burden, overview.coverage
        listed = [
            (overview.name, overview.name),
            (f"{when.stamp(start)} {when.zone}", when.origin + start) if when.start else ("", None),
            (clock(end - start), end - start),
            (kind, kind),
            *((share(each), None if math.isnan(each) else each) for each in shares),
            (clock(longest.duration), longest.duration) if longest else ("none", 0),
            (str(len(overview.stretches)), len(overview.stretches)),
            (str(len(overview.alerts)), len(overview.alerts)),
        ]
        data |= {
            "span": overview.span,
            "origin": when.origin if when.start else None,
            "episodes": [stretch.start for stretch in overview.stretches],
        }
        return cls(join([tag("h1", overview.name), *above]), join(below), listed, _json(data))

    def hold(self, pieces: Iterable[dict[str, Any]], whole: int) -> None:
        self.whole, size = whole, 0
        for piece in pieces:
            self.pieces.append(_json(piece))
            size += len(self.pieces[-1]) + 1
            if size > SIGNAL_BYTES:
                break

    @property
    def fixed_bytes(self) -> int:
        return len(self.above) + len(self.below) + len(self.data)

    def html(self, number: int) -> Html:
        kept = Html()
        if len(self.pieces) < self.whole:
            kept = tag(
                "p",
                f"To keep the page small, it holds {percent(len(self.pieces) / self.whole)} of the "
                "signal: the time in and around episodes first, and samples of the rest. Beats and "
                "verdicts are all here. For more signal, report on a shorter file, or on fewer.",
                "note trimmed",
            )
        data = Html(f'{self.data[:-1]},"pieces":[{",".join(self.pieces)}]}}')
        parts = (
            self.above,
            tag(
                "div",
                tag("noscript", note("With scripts on, the signal can be browsed here.")),
                "viewer",
            ),
            kept,
            self.below,
            tag("script", data, type="application/json"),
        )
        return tag("section", join(parts), "recording", id=f"r{number}")
