"""Small charts as inline SVG."""

from collections.abc import Callable, Sequence
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from afwatch.output.summary import RHYTHMS, clock
from afwatch.recording import Floats

WIDTH = 960
COLUMNS = 450  # Of a timeline.
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 26, 8, 20
_TIME_STEPS = (
    1,
    2,
    5,
    10,
    30,
    60,
    120,
    300,
    600,
    1800,
    3600,
    7200,
    21600,
    43200,
    86400,
    172800,
    604800,
)
_STEPS = (10, 20, 25, 50, 100, 200, 250, 500, 1000)

Range = tuple[float, float]


def _ticks(limits: Range, steps: Sequence[int], most: int) -> list[int]:
    step = next((step for step in steps if (limits[1] - limits[0]) / step <= most), 2 * steps[-1])
    return list(range(-int(-limits[0] // step) * step, int(limits[1]) + 1, step))


class Chart:
    def __init__(self, across: Range, up: Range, width: int = WIDTH, height: int = 130) -> None:
        self._across, self._up = across, up
        self._width, self._height = width, height
        self._parts: list[str] = []

    def x(self, values: ArrayLike) -> Floats:
        return np.interp(np.asarray(values, float), self._across, (_LEFT, self._width - _RIGHT))

    def y(self, values: ArrayLike) -> Floats:
        return np.interp(np.asarray(values, float), self._up, (self._height - _BOTTOM, _TOP))

    def time_axis(self) -> "Chart":
        return self.x_axis(_TIME_STEPS, self._width // 100, clock)

    def x_axis(
        self, steps: Sequence[int] = _STEPS, most: int = 4, label: Callable[[int], str] = str
    ) -> "Chart":
        for tick in _ticks(self._across, steps, most):
            x, floor = self.x(tick), self._height - _BOTTOM
            self._parts.append(f'<path class="grid" d="M{x:.1f} {_TOP}V{floor + 4}"/>')
            self._parts.append(
                f'<text x="{x:.1f}" y="{floor + 16}" text-anchor="middle">{label(tick)}</text>'
            )
        return self

    def y_axis(self) -> "Chart":
        for tick in _ticks(self._up, _STEPS, 4):
            y = self.y(tick)
            self._parts.append(f'<path class="grid" d="M{_LEFT} {y:.1f}H{self._width - _RIGHT}"/>')
            self._parts.append(
                f'<text x="{_LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{tick}</text>'
            )
        return self

    def line(self, across: ArrayLike, up: ArrayLike) -> "Chart":
        """NaN lifts the pen."""
        xs, ys = self.x(across), self.y(up)
        lifted = np.concatenate([[True], np.isnan(ys)])
        moves = (
            f"M{x:.1f} {y:.1f}h0" if up else f"L{x:.1f} {y:.1f}"
            for x, y, up in zip(xs, ys, lifted, strict=False)
            if y == y
        )
        self._parts.append(f'<path class="line" d="{"".join(moves)}"/>')
        return self

    def dots(self, across: ArrayLike, up: ArrayLike, kind: str = "dots") -> "Chart":
        points = zip(self.x(across), self.y(up), strict=True)
        moves = dict.fromkeys(f"M{x:.0f} {y:.0f}h0" for x, y in points if x == x and y == y)
        self._parts.append(f'<path class="{kind}" d="{"".join(moves)}"/>')
        return self

    def stack(self, edges: Floats, shares: dict[str, Floats]) -> "Chart":
        """For each column between the edges, the labels' shares on top of each other."""
        floor, xs = np.zeros(len(edges) - 1), self.x(edges)
        for label, share in shares.items():
            boxes = zip(xs, xs[1:], self.y(floor), self.y(floor + share), strict=False)
            moves = (
                f"M{a:.1f} {low:.1f}H{b:.1f}V{high:.1f}H{a:.1f}"
                for a, b, low, high in boxes
                if low - high > 0.05
            )
            self._parts.append(f'<path class="{label}" d="{"".join(moves)}"/>')
            floor = floor + share
        return self

    def flags(self, times: ArrayLike) -> "Chart":
        self._parts += [
            f'<path class="alert" d="M{x:.1f} {_TOP + 2}l-6 -10h12z"/>' for x in self.x(times)
        ]
        return self

    def figure(self, caption: str) -> str:
        size, title = f"0 0 {self._width} {self._height}", escape(caption)
        svg = f'<svg viewBox="{size}" role="img" aria-label="{title}">{"".join(self._parts)}</svg>'
        return f"<figure><figcaption>{title}</figcaption>{svg}</figure>"


def timeline(edges: Floats, shares: dict[str, Floats], alerts: ArrayLike, caption: str) -> str:
    chart = (
        Chart((edges[0], edges[-1]), (0, 1), height=80)
        .time_axis()
        .stack(edges, shares)
        .flags(alerts)
    )
    keys = "".join(
        f'<i class="{label}"></i>{RHYTHMS[label]}'
        for label in shares
        if label != "flutter" or shares[label].any()
    )
    return f'{chart.figure(caption)}<p class="legend">{keys}&emsp;&#9660; alert</p>'


def rhythm_plots(times: Floats, intervals: Floats) -> str:
    """A tachogram and a Poincaré plot. Intervals are in ms, and NaN where there is none."""
    known = intervals[np.isfinite(intervals)]
    if len(known) < 2:
        return '<p class="note">No intervals are recorded.</p>'
    limits = float(known.min()) - 60, float(known.max()) + 60
    tachogram = (
        Chart((times[0], times[-1]), limits, 720, 200).time_axis().y_axis().dots(times, intervals)
    )
    poincare = Chart(limits, limits, 240, 200).x_axis().y_axis().dots(intervals[:-1], intervals[1:])
    figures = tachogram.figure("Tachogram: intervals, ms") + poincare.figure("Poincaré plot, ms")
    return f'<div class="pair">{figures}</div>'


def heart_rate(span: tuple[float, float], times: Floats, rates: Floats) -> str:
    """Rates are NaN where nothing was readable. Dots keep a lone value from vanishing."""
    if not np.isfinite(rates).any():
        return ""
    chart = Chart(span, (np.nanmin(rates) - 10, np.nanmax(rates) + 10)).time_axis().y_axis()
    chart.line(times, rates)
    if len(rates) <= 48:
        chart.dots(times, rates)
    return chart.figure("Heart rate in readable time, beats a minute")
