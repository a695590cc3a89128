"""Any sample rate in, one fixed rate out, so that no later stage depends on the sensor's."""

from afwatch_device.codes import GAP, SAMPLE_LIMIT
from afwatch_device.runtime import TYPE_CHECKING, const, ints, micropython, ptr32

if TYPE_CHECKING:
    from afwatch_device._host import Pointer

ONE = const(0x10000000)  # One input period in the units of ``step``.

_HALVINGS = const(0)
_STEP = const(1)
_CHANNELS = const(2)
_BLOCK = const(3)
_AT = const(4)
_STOP = const(5)
_PHASE = const(6)
_LACKING = const(7)  # Samples that the current group still needs.
_MADE = const(8)
_ROWS = const(9)
# Then a row for each channel:
_SUM = const(0)
_OLDER = const(1)
_NEWER = const(2)
_ROW = const(3)


@micropython.viper
def _resample(state: ptr32, phase: int, made: int, samples: ptr32, out: ptr32, room: int) -> int:
    # Viper keeps the first three names in registers. Only for that are two of them arguments.
    channels = state[_CHANNELS]
    at = lacking = 0
    for channel in range(channels):
        # The channels share a clock, so each takes the same steps from the same start.
        row = _ROWS + channel * _ROW
        at = state[_AT] + channel
        phase = state[_PHASE]
        lacking = state[_LACKING]
        made = state[_MADE] + channel * state[_BLOCK]
        total = state[row + _SUM]
        older = state[row + _OLDER]
        newer = state[row + _NEWER]
        if phase == ONE and state[_STEP] == ONE and state[_HALVINGS] == 0:
            # A sensor at the very rate that is wanted needs no arithmetic, which halves the cost.
            while made < room and at < state[_STOP]:
                older = newer
                newer = samples[at]
                if (newer + (int(SAMPLE_LIMIT) + 1)) >> 24:
                    newer = int(GAP)
                out[made] = older if newer != int(GAP) else newer
                made += 1
                at += channels
        while made < room:
            while phase >> 28 and at < state[_STOP]:
                sample = samples[at]
                at += channels
                if state[_HALVINGS]:
                    total += sample
                    lacking -= 1
                    if lacking:
                        continue
                    sample = total >> state[_HALVINGS]
                    total = 0
                    lacking = 1 << state[_HALVINGS]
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
        state[row + _SUM] = total
        state[row + _OLDER] = older
        state[row + _NEWER] = newer
        room += state[_BLOCK]
    state[_AT] = at - (channels - 1)
    state[_PHASE] = phase
    state[_LACKING] = lacking
    return made - (channels - 1) * state[_BLOCK]


class Resampler:
    """Averages groups of ``2**halvings`` samples, then interpolates every ``step / ONE`` groups.

    It reads interleaved channels, and gives each of them ``block`` places of ``out``.
    """

    def __init__(self, halvings: int, step: int, block: int, channels: int = 1) -> None:
        self.out = ints(channels * block)
        self._block = block
        self._samples: Pointer = self.out
        self._state = state = ints(_ROWS + channels * _ROW)
        state[_HALVINGS] = halvings
        state[_LACKING] = 1 << halvings
        state[_STEP] = step
        state[_CHANNELS] = channels
        state[_BLOCK] = block
        state[_PHASE] = 2 * ONE  # The first output lies on the first input, and needs the second.

    def load(self, samples: "Pointer", count: int) -> None:
        self._samples = samples
        self._state[_AT] = 0
        self._state[_STOP] = count

    def run(self, wanted: int) -> int:
        """Fill the block, or its first ``wanted`` places. Return how many, or 0 if input ran out.

        Later stages thus run once a block, however few samples each call brings.
        """
        room = wanted if wanted < self._block else self._block
        made = _resample(self._state, 0, 0, self._samples, self.out, room)
        if made < room:
            self._state[_MADE] = made
            return 0
        self._state[_MADE] = 0
        return made

    def close(self) -> int:
        """Give gaps from now on. Return how many samples still wait for their block to fill."""
        state = self._state
        state[_STEP] = state[_PHASE] = 0
        for row in range(_ROWS, len(state), _ROW):
            state[row + _NEWER] = GAP
        return state[_MADE]
