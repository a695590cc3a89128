"""Pulse quality: how well each upstroke correlates with a running template of them.

The template covers 140 ms before the steepest point and 220 ms after it. That much of a pulse keeps
its shape whatever the interval, so AF is not mistaken for noise.
"""

from afwatch_device.runtime import TYPE_CHECKING, const, micropython, ptr32
from afwatch_device.signals.template import match, new_template

if TYPE_CHECKING:
    from afwatch_device.ppg.slope import Slope
    from afwatch_device.roles import Ints

_LEAD = const(140)


@micropython.viper
def _judge(
    template: ptr32,
    ring: ptr32,
    mask: int,
    head: int,
    end: int,
    found: ptr32,
    count: int,
    last: int,
) -> int:
    for i in range(count):
        agreement = int(match(template, ring, mask, head, end - found[4 * i] + _LEAD))
        # An interval is as good as the worse of its two pulses.
        found[4 * i + 1] = agreement if agreement < last else last
        last = agreement
    return last


class Shape:
    def __init__(self) -> None:
        self._template = new_template(20)
        self._last = 0

    def judge(self, slope: "Slope", end: int, found: "Ints", count: int) -> None:
        """Give each found pulse its trust. ``end`` is the time of ``slope.head``."""
        self._last = _judge(
            self._template, slope.ring, slope.mask, slope.head, end, found, count, self._last
        )
