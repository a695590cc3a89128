"""Pieces of the page. Every value is escaped here, so a name stays text."""

from collections.abc import Iterable, Sequence
from html import escape

from afwatch.output.summary import percent

DETAILED = 100  # So many episodes or alerts get plots of their own.


def tag(name: str, text: object, kind: str = "") -> str:
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(str(text))}</{name}>"


def headline(burden: float | None, coverage: float, episodes: int, alerts: int) -> str:
    figures = {
        "AF burden, of readable time": "unknown" if burden is None else percent(burden),
        "Coverage": percent(coverage),
        "Episodes": episodes,
        "Alerts": alerts,
    }
    return (
        "<dl>"
        + "".join(f"<div>{tag('dt', k)}{tag('dd', v)}</div>" for k, v in figures.items())
        + "</dl>"
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    body = "".join("<tr>" + "".join(tag("td", cell) for cell in row) + "</tr>" for row in rows)
    head = "".join(tag("th", cell) for cell in header)
    return (
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        if body
        else "<p>None.</p>"
    )
