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
_LACKING = const(7)  # Samples that the current group still needs.
_OLDER = const(8)
_NEWER = const(9)


@micropython.viper
def _resample(state: ptr32, phase: int, made: int, samples: ptr32, out: ptr32, room: int) -> int:
    # Viper keeps the first three names in registers, so the busiest come first.
    at = state[_AT]
    older = state[_OLDER]
    newer = state[_NEWER]
    if phase == ONE and state[_STEP] == ONE and state[_HALVINGS] == 0:
        # A sensor at the very rate that is wanted needs no arithmetic, which halves the cost.
        while made < room and at < state[_STOP]:
            older = newer
            newer = samples[at]
            if (newer + (int(SAMPLE_LIMIT) + 1)) >> 24:
                newer = int(GAP)
            out[made] = older if newer != int(GAP) else newer
            made += 1
            at = at + state[_STRIDE]
    while made < room:
        while phase >> 28 and at < state[_STOP]:
            sample = samples[at]
            at = at + state[_STRIDE]
            if state[_HALVINGS]:
                state[_SUM] += sample
                state[_LACKING] -= 1
                if state[_LACKING]:
                    continue
                sample = state[_SUM] >> state[_HALVINGS]
                state[_SUM] = 0
                state[_LACKING] = 1 << state[_HALVINGS]
            older = newer
            newer = int(GAP) if (sample + (int(SAMPLE_LIMIT) + 1)) >> 24 else sample
            phase -= ONE
        if phase >> 28:
            break
        if older + newer < -0x2000000:
            out[made] = int(GAP)
        else:
            out[made] = (((newer - older) * (phase >> 22)) >> 6) + older
        made += 1
        phase += state[_STEP]
    state[_AT] = at
    state[_PHASE] = phase
    state[_OLDER] = older
    state[_NEWER] = newer
    return made


class Resampler:
    """Averages groups of ``2**halvings`` samples, then interpolates every ``step / ONE`` groups.

    It reads one channel out of ``channels`` interleaved ones, and writes to ``out``.
    """

    def __init__(
        self, halvings: int, step: int, block: int, channel: int = 0, channels: int = 1
    ) -> None:
        self.out = ints(block)
        self.waiting = 0  # Samples in ``out`` that do not fill a block yet.
        self._block = block
        self._channel = channel
        self._samples: Pointer = self.out
        self._state = state = ints(10)
        state[_HALVINGS] = halvings
        state[_LACKING] = 1 << halvings
        state[_STEP] = step
        state[_STRIDE] = channels
        state[_PHASE] = 2 * ONE  # The first output lies on the first input, and needs the second.

    def load(self, samples: "Pointer", count: int) -> None:
        self._samples = samples
        self._state[_AT] = self._channel
        self._state[_STOP] = count

    def run(self, wanted: int) -> int:
        """Fill ``out``, or its first ``wanted`` places. Return how many, or 0 if input ran out.

        Later stages thus run once a block, however few samples each call brings.
        """
        room = wanted if wanted < self._block else self._block
        state = self._state
        made = _resample(state, state[_PHASE], self.waiting, self._samples, self.out, room)
        self.waiting = made if made < room else 0
        return made - self.waiting

    def close(self) -> None:
        """Give gaps from now on."""
        self._state[_STEP] = self._state[_PHASE] = 0
        self._state[_NEWER] = GAP
