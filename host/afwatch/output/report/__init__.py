"""One self-contained HTML page, from recordings or from a board's log.

What prints is made here, and needs no script. The scripts in js/ add the viewer and the marks.
"""

from collections.abc import Iterable
from typing import Any

from afwatch.output.report.assembly import Report
from afwatch.output.report.from_log import log_sections
from afwatch.output.report.from_recording import recording_section
from afwatch.output.report.section import Section

__all__ = ["Report", "Section", "log_page", "page", "recording_section"]


def page(sections: Iterable[Section]) -> str:
    return Report(sections).html()


def log_page(log: dict[str, Any]) -> str:
    return page(log_sections(log))
