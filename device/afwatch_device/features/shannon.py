"""How widely the intervals spread over a histogram."""

from afwatch_device.fixed import entropy
from afwatch_device.history import SHORTEST
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_BINS = const(16)
_BIN_MS = const(125)
_LN_BINS = const(2773)


def shannon(window: "Window", out: "Ints", at: int) -> int:
    """Shannon entropy over 16 bins from 200 to 2200 ms, as a share of its maximum."""
    bins = window.bins
    for i in range(_BINS):
        bins[i] = 0
    for i in range(window.count):
        place = min((window.intervals[i] - SHORTEST) // _BIN_MS, _BINS - 1)
        bins[place] += 1
    out[at] = 1000 * entropy(bins, _BINS) // _LN_BINS
    return at + 1
