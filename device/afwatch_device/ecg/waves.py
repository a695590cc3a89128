"""How much each beat's QRS complex, and the place of its P wave, look like the recent ones."""

from afwatch_device.runtime import TYPE_CHECKING, const, micropython, ptr32
from afwatch_device.signals.template import match, new_template

if TYPE_CHECKING:
    from afwatch_device.roles import Ints

# Where each piece starts, in ms before the middle of the complex. Both are 144 ms long.
_QRS_LEAD = const(72)
_P_LEAD = const(236)


@micropython.viper
def _compare(
    qrs: ptr32,
    atrial: ptr32,
    slopes: ptr32,
    mask: int,
    origin: int,
    peaks: ptr32,
    found: ptr32,
    which: int,
) -> object:
    for i in range(which >> 2):
        if peaks[3 * i + 2] == which & 3:
            age = origin - found[4 * i]
            found[4 * i + 2] = int(match(qrs, slopes, mask, 0, age + _QRS_LEAD))
            found[4 * i + 3] = int(match(atrial, slopes, mask, 0, age + _P_LEAD))


class Waves:
    """The templates of one channel, which judges the beats for which it is the best."""

    def __init__(self, channel: int, slopes: "Ints") -> None:
        self._channel = channel
        self._slopes = slopes
        self._qrs = new_template(8)
        self._atrial = new_template(8)

    def compare(self, peaks: "Ints", found: "Ints", count: int, origin: int) -> None:
        """``origin`` is the time of place 0 in the ring of slopes."""
        slopes = self._slopes
        # Viper takes eight arguments, so the count and the channel share one.
        which = count << 2 | self._channel
        _compare(self._qrs, self._atrial, slopes, len(slopes) - 1, origin, peaks, found, which)
