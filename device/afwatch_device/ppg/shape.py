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

# After the template's own state.
_LAST = const(21)
_SEARCH = const(22)


@micropython.viper
def _judge(
    template: ptr32,
    ring: ptr32,
    mask: int,
    head: int,
    end: int,
    found: ptr32,
    count: int,
) -> object:
    for i in range(count):
        age = end - found[4 * i]
        start = head - age // 20
        steepest = start
        for at in range(start, start + template[_SEARCH]):
            if ring[at & mask] > ring[steepest & mask]:
                steepest = at
                age = 20 * (head - at)
            elif ring[at & mask] < 0 and at > start + 8:
                break  # Past the pulse's peak.
        agreement = int(match(template, ring, mask, head, age + _LEAD))
        last = template[_LAST]
        # An interval is as good as the worse of its two pulses.
        found[4 * i + 1] = agreement if agreement < last else last
        template[_LAST] = agreement


class Shape:
    """For pulses that are timed at their foot, ``search`` samples after it hold the upstroke."""

    def __init__(self, search: int) -> None:
        self._template = new_template(20)
        self._template.append(0)
        self._template.append(search)

    def judge(self, slope: "Slope", end: int, found: "Ints", count: int) -> None:
        """Give each found pulse its trust. ``end`` is the time of ``slope.head``."""
        _judge(self._template, slope.ring, slope.mask, slope.head, end, found, count)
