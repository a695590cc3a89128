"""Pulse quality: how well each upstroke correlates with a running template of them.

The template covers 140 ms before the steepest point and 220 ms after it. That much of a pulse keeps
its shape whatever the interval, so AF is not mistaken for noise.
"""

from afwatch_device.fixed import isqrt
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device.ppg.slope import Slope
    from afwatch_device.roles import Ints

_LEAD = const(7)
_LENGTH = const(10)  # Every other sample, as the filter leaves nothing that needs more.

_PULSE = const(0)
_TEMPLATE = const(10)  # A running sum of eight pulses, each of length 1024.
_LAST_MATCH = const(20)


@micropython.viper
def _cut(state: ptr32, ring: ptr32, mask: int, head: int, age: int) -> object:
    """Copy out the pulse of ``age`` ms ago, centred on zero and scaled to 11 bits."""
    start = head - age // 20 - _LEAD
    earlier = age % 20
    mean = 0
    for i in range(_LENGTH):
        at = start + 2 * i
        value = ring[at & mask] * (20 - earlier) + ring[(at - 1) & mask] * earlier
        state[_PULSE + i] = value >> 4
        mean += value >> 4
    mean //= _LENGTH
    bits = 0
    for i in range(_LENGTH):
        value = state[_PULSE + i] - mean
        bits |= value if value > 0 else 0 - value
    shift = 0
    while bits >> shift > 2047:
        shift += 1
    for i in range(_LENGTH):
        state[_PULSE + i] = (state[_PULSE + i] - mean) >> shift


@micropython.viper
def _match(state: ptr32) -> int:
    """Correlate the pulse with the template (0-255), then blend it in."""
    energy = 0
    for i in range(_LENGTH):
        energy += state[_PULSE + i] * state[_PULSE + i]
    norm = int(isqrt(energy)) + 1
    product = 0
    energy = 0
    for i in range(_LENGTH):
        pulse = (state[_PULSE + i] << 10) // norm
        template = state[_TEMPLATE + i]
        product += pulse * template
        energy += template * template
        state[_TEMPLATE + i] = template + pulse - (template >> 3)
    match = product // (4 * int(isqrt(energy)) + 1)
    if match < 0:
        return 0
    return match if match < 255 else 255


@micropython.viper
def _judge(
    state: ptr32, ring: ptr32, mask: int, head: int, end: int, found: ptr32, count: int
) -> object:
    for i in range(count):
        _cut(state, ring, mask, head, end - found[4 * i])
        match = int(_match(state))
        # An interval is as good as the worse of its two pulses.
        found[4 * i + 1] = match if match < state[_LAST_MATCH] else state[_LAST_MATCH]
        state[_LAST_MATCH] = match


class Shape:
    def __init__(self) -> None:
        self._state = ints(21)

    def judge(self, slope: "Slope", end: int, found: "Ints", count: int) -> None:
        """Give each found pulse its trust. ``end`` is the time of ``slope.head``."""
        _judge(self._state, slope.ring, slope.mask, slope.head, end, found, count)
