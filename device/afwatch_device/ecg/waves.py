"""How much each beat's QRS complex, and the place of its P wave, look like the recent ones."""

from afwatch_device.ecg.lead import SLOPE_TICK
from afwatch_device.runtime import TYPE_CHECKING, const
from afwatch_device.signals.template import Template

if TYPE_CHECKING:
    from afwatch_device.ecg.lead import Lead
    from afwatch_device.history import Beats

# Where each piece starts, in ms before the middle of the complex. Both are 144 ms long.
_QRS_LEAD = const(72)
_P_LEAD = const(236)


class Waves:
    """The templates of one channel, which judges the beats for which it is the best."""

    def __init__(self) -> None:
        self._qrs = Template(SLOPE_TICK)
        self._atrial = Template(SLOPE_TICK)

    def compare(self, lead: "Lead", age: int, found: "Beats", i: int) -> None:
        """Beat ``i`` lies ``age`` ms before place 0 in the ring of slopes."""
        found.shape[i] = self._qrs.match(lead.slopes, lead.slope_mask, 0, age + _QRS_LEAD)
        found.p_wave[i] = self._atrial.match(lead.slopes, lead.slope_mask, 0, age + _P_LEAD)
