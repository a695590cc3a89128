"""Markdown tables of measurements."""

import math
from collections.abc import Iterable

from afwatch.evaluation.figures import Evaluation

HEADER = ("Set", "Sensitivity, %", "Specificity, %", "Coverage, %", "False alerts")

Row = tuple[str, ...]


def percent(share: float, digits: int = 1) -> str:
    return "" if math.isnan(share) else f"{100 * share:.{digits}f}"


def table(rows: Iterable[Row]) -> str:
    header, *body = rows
    rule = ("---", *["--:"] * (len(header) - 1))
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))


def summary(title: str, evaluation: Evaluation) -> Row:
    rates, intervals = evaluation.rates(), evaluation.intervals()

    def with_interval(name: str, digits: int) -> str:
        value, (low, high) = percent(getattr(rates, name), digits), intervals[name]
        return value and f"{value} ({percent(low)} to {percent(high)})"

    cells = (
        with_interval("sensitivity", 1),
        with_interval("specificity", 2),
        percent(rates.coverage),
    )
    return title, *cells, str(evaluation.alerts()["false"])


def false_af(evaluation: Evaluation) -> str:
    """As a share of all time without AF, readable or not."""
    return percent(evaluation.tally[0, 1] / evaluation.tally[0].sum(), 2)
