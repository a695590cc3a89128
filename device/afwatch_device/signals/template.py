"""Correlates a piece of each beat with a running template of the same piece."""

from afwatch_device.fixed import isqrt
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

POINTS = const(10)

_PIECE = const(0)
_TEMPLATE = const(10)  # A running sum of eight pieces, each of length 1024.
_TICK = const(20)


@micropython.viper
def match(state: ptr32, ring: ptr32, mask: int, head: int, age: int) -> int:
    """Correlation from 0 to 255, for every other sample from ``age`` ms before ``head`` on.

    The piece is then blended into the template. Samples must stay within 25 bits.
    """
    tick = state[_TICK]
    at = head - age // tick
    earlier = age % tick
    mean = 0
    for i in range(POINTS):
        value = (ring[at & mask] * (tick - earlier) + ring[(at - 1) & mask] * earlier) >> 3
        state[_PIECE + i] = value
        mean += value
        at += 2
    mean //= POINTS
    bits = 0
    for i in range(POINTS):
        value = state[_PIECE + i] - mean
        bits |= value if value > 0 else 0 - value
    shift = 0
    while bits >> shift > 2047:
        shift += 1
    energy = 0
    for i in range(POINTS):
        value = (state[_PIECE + i] - mean) >> shift
        state[_PIECE + i] = value
        energy += value * value

    gain = 0x40000 // (int(isqrt(energy)) + 1)
    product = 0
    energy = 0
    for i in range(POINTS):
        value = (state[_PIECE + i] * gain) >> 8
        template = state[_TEMPLATE + i]
        product += value * template
        energy += template * template
        state[_TEMPLATE + i] = template + value - (template >> 3)
    if energy == 0:
        return 255  # The first beat is judged by whether the second matches it.
    correlation = product // (4 * int(isqrt(energy)) + 1)
    if correlation < 0:
        return 0
    return correlation if correlation < 255 else 255


def new_template(tick: int) -> "Ints":
    """The state for ``match``, for a ring with a sample every ``tick`` ms."""
    state = ints(21)
    state[_TICK] = tick
    return state
