"""Features from what the front end noted about each beat, on its scale of 0 to 255."""

from afwatch_device.ecg.likeness import USUAL
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.features.window import Window
    from afwatch_device.runtime import Ints

_CLEAR_P_WAVE = const(200)


def trust(window: "Window", out: "Ints", at: int) -> int:
    """The mean trust of the trusted intervals, times ten, and their share of all."""
    trusts = window.history.trust
    result = 0
    for i in range(window.first, window.stop):
        if trusts[i] >= window.min_trust:
            result += trusts[i]
    out[at] = 10 * result // window.count
    out[at + 1] = 1000 * window.count // (window.stop - window.first)
    return at + 2


def waves(window: "Window", out: "Ints", at: int) -> int:
    """For ECG: the share of odd complexes, and then the P wave's match before the others.

    That is its mean, times ten, and the share of beats where it is clear.
    """
    history = window.history
    usual = result = clear = 0
    for i in range(window.first, window.stop):
        if history.trust[i] >= window.min_trust and history.shape[i] >= USUAL:
            usual += 1
            result += history.p_wave[i]
            if history.p_wave[i] > _CLEAR_P_WAVE:
                clear += 1
    out[at] = 1000 * (window.count - usual) // window.count
    out[at + 1] = 10 * result // usual if usual else 0
    out[at + 2] = 1000 * clear // usual if usual else 0
    return at + 3
