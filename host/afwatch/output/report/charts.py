"""Small charts that need no script, and print. The drawing stretches, and its labels stay text."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from afwatch.output.report.clock import Clock
from afwatch.output.report.markup import Html, join, note, tag
from afwatch.recording import Floats

COLUMNS = 450  # Of a timeline.
_WIDTH, _HEIGHT = 3000, 500  # The drawing's own units.
_MOST_POINTS = 1500  # Of a line.
_STEPS = (10, 20, 25, 50, 100, 200, 250, 500, 1000)

Range = tuple[float, float]


def _ticks(limits: Range, most: int) -> list[tuple[float, str]]:
    step = next((step for step in _STEPS if (limits[1] - limits[0]) / step <= most), 2 * _STEPS[-1])
    first = -int(-limits[0] // step) * step
    return [(tick, str(tick)) for tick in range(first, int(limits[1]) + 1, step)]


class Chart:
    def __init__(self, across: Range, up: Range, height: int = 100) -> None:
        self._across, self._up, self._height = across, up, height
        self._paths: list[str] = []
        self._labels: list[Html] = []

    def _x(self, values: ArrayLike) -> Floats:
        return np.rint(np.interp(np.asarray(values, float), self._across, (0, _WIDTH)))

    def _y(self, values: ArrayLike) -> Floats:
        return np.rint(np.interp(np.asarray(values, float), self._up, (_HEIGHT, 0)))

    def _path(self, kind: str, moves: Iterable[str]) -> "Chart":
        self._paths.append(f'<path class="{kind}" d="{"".join(moves)}"/>')
        return self

    def _label(self, kind: str, text: str, x: float) -> None:
        self._labels.append(tag("span", text, kind, style=f"left:{100 * x / _WIDTH:.2f}%"))

    def time_axis(self, clock: Clock, most: int = 8) -> "Chart":
        return self.x_axis(clock.ticks(*self._across, most))

    def x_axis(self, ticks: list[tuple[float, str]] | None = None) -> "Chart":
        ticks = _ticks(self._across, 3) if ticks is None else ticks
        xs = self._x([at for at, _ in ticks])
        for i, (x, (_, text)) in enumerate(zip(xs, ticks, strict=True)):
            self._label("x spare" if i % 2 and len(ticks) > 3 else "x", text, x)
        return self._path("grid", (f"M{x:.0f} 0V{_HEIGHT}" for x in xs))

    def y_axis(self) -> "Chart":
        ticks = _ticks(self._up, 4)
        ys = self._y([at for at, _ in ticks])
        for y, (_, text) in zip(ys, ticks, strict=True):
            self._labels.append(tag("span", text, "y", style=f"top:{100 * y / _HEIGHT:.1f}%"))
        return self._path("grid", (f"M0 {y:.0f}H{_WIDTH}" for y in ys))

    def line(self, across: ArrayLike, up: ArrayLike) -> "Chart":
        """NaN lifts the pen. Of many points, each group's extremes are kept."""
        xs, ys = self._x(across), self._y(up)
        if (group := 2 * len(ys) // _MOST_POINTS) > 2:
            groups = np.nan_to_num(ys[: len(ys) // group * group], nan=-1).reshape(-1, group)
            extremes = np.column_stack([groups.argmin(axis=1), groups.argmax(axis=1)])
            kept = np.unique(extremes + group * np.arange(len(groups))[:, None])
            xs, ys = xs[kept], ys[kept]
        steps = zip(xs, ys, np.diff(xs, prepend=0), np.diff(ys, prepend=np.nan), strict=True)
        moves = (
            f"l{dx:.0f} {dy:.0f}" if dy == dy else f"M{x:.0f} {y:.0f}h0"
            for x, y, dx, dy in steps
            if y == y
        )
        return self._path("line", moves)

    def dots(self, across: ArrayLike, up: ArrayLike, kind: str = "dots") -> "Chart":
        points = zip(self._x(across), self._y(up), strict=True)
        moves = (f"M{x:.0f} {y:.0f}h0" for x, y in points if x == x and y == y)
        return self._path(kind, dict.fromkeys(moves))

    def stack(self, edges: Floats, shares: Mapping[str, Floats]) -> "Chart":
        """For each column between the edges, the labels' shares on top of each other."""
        floor, xs = np.zeros(len(edges) - 1), self._x(edges)
        for label, share in shares.items():
            # In weeks of signal, one short episode must still show.
            least = 0.04 * (share > 1e-9) if label in ("af", "flutter") else 0
            top = floor + np.maximum(share, least)
            boxes = zip(
                xs, np.maximum(xs[1:], xs[:-1] + 2), self._y(floor), self._y(top), strict=False
            )
            self._path(
                label,
                (
                    f"M{a:.0f} {low:.0f}H{b:.0f}V{high:.0f}H{a:.0f}"
                    for a, b, low, high in boxes
                    if low > high
                ),
            )
            floor = top
        return self

    def flags(self, times: ArrayLike) -> "Chart":
        for x in self._x(times):
            self._label("flag", "▼", x)
        return self

    def figure(self, caption: str, kind: str = "") -> Html:
        svg = tag(
            "svg",
            Html("".join(self._paths)),
            viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
            preserveAspectRatio="none",
            role="img",
            aria_label=caption,
        )
        plot = tag("div", join([svg, *self._labels]), "plot", style=f"height:{self._height}px")
        return tag("figure", join([tag("figcaption", caption), plot]), kind)


def rhythm_plots(times: Floats, intervals: Floats, clock: Clock) -> Html:
    """A tachogram and a Poincaré plot. Intervals are in ms, and NaN where there is none."""
    known = intervals[np.isfinite(intervals)]
    if len(known) < 2:
        return note("No intervals are recorded.")
    limits = float(known.min()) - 60, float(known.max()) + 60
    tachogram = Chart((times[0], times[-1]), limits, 170).time_axis(clock, 6).y_axis()
    poincare = Chart(limits, limits, 170).x_axis().y_axis()
    figures = (
        tachogram.dots(times, intervals).figure("Tachogram: intervals, ms"),
        poincare.dots(intervals[:-1], intervals[1:]).figure("Poincaré plot, ms"),
    )
    return tag("div", join(figures), "pair")


def heart_rate(span: Range, times: Floats, rates: Floats, clock: Clock) -> Html:
    """Rates are NaN where nothing was readable. Dots keep a lone value from vanishing."""
    if not np.isfinite(rates).any():
        return Html()
    chart = Chart(span, (np.nanmin(rates) - 10, np.nanmax(rates) + 10), 70)
    chart.time_axis(clock).y_axis().line(times, rates)
    if len(rates) <= 48:
        chart.dots(times, rates)
    return chart.figure("Heart rate in readable time, beats a minute", "overview")


def strip(span: Range, times: Floats, rows: Floats | None, beats: Floats, clock: Clock) -> Html:
    """``rows`` has a column for each channel, at those times. It is None for beats alone."""
    if rows is None:
        chart = Chart(span, (0, 2), 24).time_axis(clock).dots(beats, np.ones(len(beats)), "marks")
        return chart.figure("Beats; this recording has no waveform")
    lanes = rows.shape[1]
    chart = Chart(span, (0, lanes + 0.15), 15 + 80 * lanes).time_axis(clock)
    for lane, wave in enumerate(rows.T[::-1]):
        if np.isfinite(wave).any():
            scaled = (wave - np.nanmin(wave)) / (np.nanmax(wave) - np.nanmin(wave) or 1)
            chart.line(times, lane + 0.95 * scaled)
    chart.dots(beats, np.full(len(beats), lanes + 0.1), "marks")
    return chart.figure("Signal, with a dot over each beat")
