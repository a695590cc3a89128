"""How much each beat's QRS complex, and the place of its P wave, look like the recent ones."""

from afwatch_device.ecg.lead import SLOPE_TICK
from afwatch_device.ecg.likeness import Likeness
from afwatch_device.runtime import TYPE_CHECKING, const
from afwatch_device.signals.template import Template

if TYPE_CHECKING:
    from afwatch_device.ecg.lead import Lead

# Where each piece starts, in ms before the middle of the complex. Both are 144 ms long.
_QRS_LEAD = const(72)
_P_LEAD = const(236)
_FLANK = const(14)  # Slopes to each side of that middle, among which a complex has its steepest.


class Waves:
    """The templates of one channel. A beat lies ``age`` ms before place 0 in its ring of slopes."""

    def __init__(self) -> None:
        self.shape = 0  # The last complex's match.
        self.likeness = Likeness()
        self._qrs = Template(SLOPE_TICK)
        self._atrial = Template(SLOPE_TICK)

    def match_complex(self, lead: "Lead", age: int) -> None:
        self.shape = self._qrs.match(lead.slopes, lead.slope_mask, 0, age + _QRS_LEAD)

    def find_likeness(self, lead: "Lead", age: int, at: int) -> None:
        """``at`` is the complex's place in the envelope."""
        self.match_complex(lead, age)
        height = lead.envelope[at & lead.mask]
        if _is_blunt(lead, age, height):
            self.likeness.note(0)
        else:
            self.likeness.add(self.shape, self._qrs.piece, height)

    def match_p_wave(self, lead: "Lead", age: int) -> int:
        return self._atrial.match(lead.slopes, lead.slope_mask, 0, age + _P_LEAD)


def _is_blunt(lead: "Lead", age: int, height: int) -> bool:
    """Even a wide complex turns sharply for its slope. A swaying baseline does not."""
    middle = -(age // SLOPE_TICK)
    steepest = 0
    for at in range(middle - _FLANK, middle + _FLANK, 3):
        steepest = max(steepest, abs(lead.slopes[at & lead.slope_mask]))
    return 4 * height < 3 * steepest
