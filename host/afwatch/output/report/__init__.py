"""One self-contained HTML page, from recordings or from a board's log. It runs no script."""

from collections.abc import Iterable
from importlib import resources
from typing import Any

from afwatch import __version__
from afwatch.errors import DISCLAIMER
from afwatch.output.report.from_log import log_sections
from afwatch.output.report.from_recording import recording_section

__all__ = ["log_page", "page", "recording_section"]


def page(sections: Iterable[str]) -> str:
    style = (resources.files(__name__) / "style.css").read_text()
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>afwatch report</title>
<style>{style}</style>
</head>
<body>
<header><b>afwatch {__version__}</b> {DISCLAIMER} Nothing here is a diagnosis.</header>
{"".join(sections)}
</body>
</html>
"""


def log_page(log: dict[str, Any]) -> str:
    return page(log_sections(log))
