"""Whether a complex has been seen before. Ectopy recurs, and artefact does not."""

from afwatch_device.history import FULL
from afwatch_device.runtime import TYPE_CHECKING, const, ints
from afwatch_device.signals.template import POINTS

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

USUAL = const(215)  # A complex that matches its template less is odd.
_KEPT = const(3)  # Odd complexes.
_REMEMBERED = const(8)  # Beats.
# Eighths by which sizes may differ. An odd complex has several chances, and so gets less.
_USUAL_SLACK = const(5)
_ODD_SLACK = const(2)


def _same_size(height: int, other: int, slack: int) -> bool:
    """The pops of a loose electrode share a shape, but not a size."""
    return 8 * abs(height - other) <= slack * min(height, other)


class Likeness:
    """For one channel, from 0 to 255."""

    def __init__(self) -> None:
        self.latest = 0
        self.steadiness = FULL  # Its running mean,
        self._beats = 0  # over so many.
        self._height = 0  # Of the last usual complex.
        self._oldest = 0
        self._odd_heights = ints(_KEPT)
        self._odd_pieces = ints(_KEPT * POINTS)

    def add(self, match: int, piece: "Ints", height: int) -> None:
        """Take a complex's match and piece from its ``Template``, and its height in the envelope."""
        if match < USUAL:
            recurrence = self._match_odd(piece, height)
            match = max(match, recurrence)
        else:
            if self._height and not _same_size(height, self._height, _USUAL_SLACK):
                match = 0
            self._height = height
        self.note(match)

    def note(self, likeness: int) -> None:
        self.latest = likeness
        self._beats = min(self._beats + 1, _REMEMBERED)
        self.steadiness += (likeness - self.steadiness + (self._beats >> 1)) // self._beats

    def _match_odd(self, piece: "Ints", height: int) -> int:
        """Its best match among the last odd ones, or 0 if chance could explain that. Then keep it."""
        pieces = self._odd_pieces
        best = 0
        for kept in range(_KEPT):
            if _same_size(height, self._odd_heights[kept], _ODD_SLACK):
                product = 0
                for i in range(POINTS):
                    product += piece[i] * pieces[kept * POINTS + i]
                best = max(best, product >> 12)
        for i in range(POINTS):
            pieces[self._oldest * POINTS + i] = piece[i]
        self._odd_heights[self._oldest] = height
        self._oldest = (self._oldest + 1) % _KEPT
        return min(best, FULL) if best >= USUAL else 0
