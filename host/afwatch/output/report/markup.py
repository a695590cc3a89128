"""Pieces of the page. Every value is escaped here, so a name stays text."""

from collections.abc import Iterable, Sequence
from html import escape


class Html(str):
    """Text that is markup already."""


def tag(name: str, content: object, kind: str = "", **attributes: object) -> Html:
    """An underscore in an attribute's name becomes a hyphen."""
    pairs = ({"class": kind} if kind else {}) | attributes
    spelt = "".join(f' {key.replace("_", "-")}="{escape(str(v))}"' for key, v in pairs.items())
    inner = content if isinstance(content, Html) else escape(str(content))
    return Html(f"<{name}{spelt}>{inner}</{name}>")


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def note(text: str) -> Html:
    return tag("p", text, "note")


def jump(text: object, second: float, kind: str = "jump") -> Html:
    """A button that shows that time in the viewer."""
    return tag("button", text, kind, data_time=round(second, 3))


def table(header: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "") -> Html:
    """A cell may be a ``td`` or ``th`` already."""

    def cell(content: object, name: str) -> Html:
        if isinstance(content, Html) and content.startswith(("<td", "<th")):
            return content
        return tag(name, content)

    def row(cells: Sequence[object], name: str) -> Html:
        return tag("tr", join(cell(content, name) for content in cells))

    body = join(row(cells, "td") for cells in rows)
    if not body:
        return tag("p", "None.")
    inner = join([tag("thead", row(header, "th")), tag("tbody", body)])
    return tag("div", tag("table", inner, kind), "scrolls")
