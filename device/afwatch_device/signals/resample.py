"""Any sample rate in, one fixed rate out, so that no later stage depends on the sensor's."""

from afwatch_device.codes import GAP, SAMPLE_LIMIT
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device._host import Pointer

ONE = const(0x10000000)  # One input period in the units of ``step``.

_HALVINGS = const(0)
_STEP = const(1)
_STRIDE = const(2)
_AT = const(3)
_STOP = const(4)
_PHASE = const(5)
_SUM = const(6)
_SUMMED = const(7)
_OLDER = const(8)
_NEWER = const(9)


@micropython.viper
def _resample(state: ptr32, samples: ptr32, out: ptr32, room: int) -> int:
    gap = int(GAP)
    limit = int(SAMPLE_LIMIT)
    lost = 16 * gap  # No sum of samples reaches this.
    at = state[_AT]
    phase = state[_PHASE]
    older = state[_OLDER]
    newer = state[_NEWER]
    group = state[_SUM]
    summed = state[_SUMMED]
    halvings = state[_HALVINGS]
    stop = state[_STOP]
    stride = state[_STRIDE]
    step = state[_STEP]
    made = 0
    while made < room:
        if phase < ONE:
            if older == gap or newer == gap:
                out[made] = gap
            else:
                out[made] = older + (((newer - older) * (phase >> 22)) >> 6)
            made += 1
            phase += step
        elif at < stop:
            sample = samples[at]
            at += stride
            if sample > limit or sample < 0 - limit or group == lost:
                group = lost
            else:
                group += sample
            summed += 1
            if summed >> halvings:
                older = newer
                newer = gap if group == lost else group >> halvings
                group = 0
                summed = 0
                phase -= ONE
        else:
            break
    state[_AT] = at
    state[_PHASE] = phase
    state[_OLDER] = older
    state[_NEWER] = newer
    state[_SUM] = group
    state[_SUMMED] = summed
    return made


class Resampler:
    """Averages groups of ``2**halvings`` samples, then interpolates every ``step / ONE`` groups.

    It reads one channel out of ``channels`` interleaved ones, and writes to ``out``.
    """

    def __init__(self, halvings: int, step: int, block: int, channels: int = 1) -> None:
        self.out = ints(block)
        self._samples: Pointer = self.out
        self._state = state = ints(10)
        state[_HALVINGS] = halvings
        state[_STEP] = step
        state[_STRIDE] = channels
        state[_PHASE] = 2 * ONE  # The first output lies on the first input, and needs the second.

    def load(self, samples: "Pointer", count: int, channel: int = 0) -> None:
        self._samples = samples
        self._state[_AT] = channel
        self._state[_STOP] = count

    def run(self, wanted: int) -> int:
        """Fill ``out`` with up to ``wanted`` samples, and return how many."""
        return _resample(self._state, self._samples, self.out, min(wanted, len(self.out)))

    def close(self) -> None:
        """Give gaps from now on."""
        self._state[_STEP] = self._state[_PHASE] = 0
        self._state[_NEWER] = GAP
