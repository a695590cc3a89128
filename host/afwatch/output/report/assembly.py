"""Puts sections together as one file, with its style, its scripts and the plotting library."""

import base64
import functools
import hashlib
import heapq
import re
from collections.abc import Iterable
from importlib import resources

from afwatch import __version__
from afwatch.errors import DISCLAIMER
from afwatch.output.report.markup import Html, join, note, table, tag
from afwatch.output.report.section import SIGNAL_BYTES, Section

_SCRIPTS = ("page", "data", "times", "marks", "figure", "plot", "viewer", "timeline", "main")
_FEWEST_PIECES = 3  # That a section keeps, however many there are.
_COLUMNS = ("Recording", "Start", "Duration", "Signal", "AF burden", "Coverage")
_COLUMNS += ("Longest episode", "Episodes", "Alerts")


class Report:
    """It trims the signal as sections come, so that a large batch needs little memory."""

    def __init__(self, sections: Iterable[Section] = ()) -> None:
        self.sections: list[Section] = []
        self._bytes = 0
        self._largest: list[tuple[int, int]] = []  # Minus its signal's size, and its index.
        for section in sections:
            self.add(section)

    def add(self, section: Section) -> None:
        size = sum(len(piece) + 1 for piece in section.pieces)
        self._bytes += section.fixed_bytes + size
        heapq.heappush(self._largest, (-size, len(self.sections)))
        self.sections.append(section)
        while self._bytes > SIGNAL_BYTES and self._largest:
            minus, index = heapq.heappop(self._largest)
            if len(pieces := self.sections[index].pieces) > _FEWEST_PIECES:
                size = len(pieces.pop()) + 1
                self._bytes -= size
                heapq.heappush(self._largest, (minus + size, index))

    def html(self) -> str:
        script = "\n".join(['"use strict";', *(_read(f"js/{name}.js") for name in _SCRIPTS)])
        policy = (
            "default-src 'none'; style-src 'unsafe-inline'; "
            f"script-src '{_hash(script)}' '{_hash(_library())}'"
        )
        body = [self._index()] if len(self.sections) > 1 else []
        body += [section.html(number) for number, section in enumerate(self.sections, 1)]
        return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>afwatch report</title>
<style>{_read("style.css")}</style>
</head>
<body>
<header><b>afwatch {__version__}</b> {DISCLAIMER} Nothing here is a diagnosis.</header>
{join(body) or note("There are no verdicts yet.")}
<template id="viewer">{_read("viewer.html")}</template>
<script>{_library()}</script>
<script>{script}</script>
</body>
</html>
"""

    def _index(self) -> Html:
        names = [section.listed[0][0] for section in self.sections]
        folder = _shared_folder(names)

        def row(number: int, section: Section) -> list[Html]:
            texts: list[object] = [text for text, _ in section.listed]
            texts[0] = tag("a", names[number - 1].removeprefix(folder), href=f"#r{number}")
            keys = ("" if key is None else key for _, key in section.listed)
            return [tag("td", text, data_key=key) for text, key in zip(texts, keys, strict=True)]

        header = [tag("button", name, "jump") for name in _COLUMNS]
        rows = (row(*item) for item in enumerate(self.sections, 1))
        title = tag("h1", f"{len(self.sections)} recordings")
        return tag(
            "section",
            join([title, note(folder and f"In {folder}"), table(header, rows, "index")]),
            id="index",
        )


def _shared_folder(names: list[str]) -> str:
    folders = (names[0][: mark.end()] for mark in re.finditer(r"[/\\]", names[0]))
    return max((f for f in folders if all(name.startswith(f) for name in names)), default="")


def _read(name: str) -> str:
    return (resources.files("afwatch.output.report") / name).read_text(encoding="utf-8")


def _hash(script: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


@functools.cache
def _library() -> str:
    """The core of BokehJS, which has its licence at its head."""
    from bokeh.resources import Resources

    return Resources(mode="inline", components=["bokeh"]).js_raw[0].replace("\r\n", "\n")
