"""Features from what the front end noted about each beat, on its scale of 0 to 255."""

from afwatch_device.runtime import micropython, ptr8, ptr32


@micropython.viper
def trust(notes: ptr8, first: int, stop: int, min_trust: int, out: ptr32, at: int) -> int:
    """The mean trust of the trusted intervals, times ten, and their share of all."""
    trusted = 0
    result = 0
    for i in range(first, stop):
        if notes[3 * i] >= min_trust:
            trusted += 1
            result += notes[3 * i]
    out[at] = 10 * result // trusted
    out[at + 1] = 1000 * trusted // (stop - first)
    return at + 2


@micropython.viper
def waves(notes: ptr8, first: int, stop: int, min_trust: int, out: ptr32, at: int) -> int:
    """For ECG: the share of odd complexes, and then the P wave's match before the others.

    That is its mean, times ten, and the share of beats where it is clear.
    """
    odd = 0
    usual = 0
    result = 0
    clear = 0
    for i in range(first, stop):
        if notes[3 * i] >= min_trust:
            if notes[3 * i + 1] < 215:
                odd += 1
            else:
                usual += 1
                result += notes[3 * i + 2]
                if notes[3 * i + 2] > 200:
                    clear += 1
    out[at] = 1000 * odd // (odd + usual)
    out[at + 1] = 10 * result // usual if usual else 0
    out[at + 2] = 1000 * clear // usual if usual else 0
    return at + 3
