"""How much the wearer moves in each second, from a three-axis accelerometer."""

from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.history import History
    from afwatch_device.runtime import Ints

HERTZ = const(0x1000000)  # One sample a second in the units of ``rate``.
AXES = const(3)
_FULL_SCALE = const(32767)  # In mg. A value beyond it is a lost sample.
_FINE = const(8)  # Gravity is kept with so many more bits,
_INERTIA = const(3)  # and goes an eighth of the way to each sample.


class Motion:
    """Mean distance from gravity, summed over the axes.

    It looks at one row in every ``thinning``, which leaves ``rate / HERTZ`` rows a second: 16 are
    plenty. A second without samples counts as still, and leaves the decision to the other checks.
    """

    def __init__(self, rate: int, thinning: int) -> None:
        self._rate = rate
        self._stride = AXES * thinning
        self._at = 0
        self._phase = 0
        self._sum = 0
        self._summed = 0
        self._settled = 0
        self._gravity = ints(AXES)

    def feed(self, samples: "Ints", count: int, history: "History") -> None:
        gravity = self._gravity
        at = self._at
        while at + AXES <= count:
            present = 1
            for axis in range(AXES):
                sample = samples[at + axis]
                if sample > _FULL_SCALE or sample < -_FULL_SCALE:
                    present = 0
                    break
                sample <<= _FINE
                if not self._settled:
                    gravity[axis] = sample
                sample -= gravity[axis]
                gravity[axis] += sample >> _INERTIA
                self._sum += abs(sample) >> _FINE
            self._settled = present
            self._summed += present
            at += self._stride

            self._phase += HERTZ
            if self._phase >= self._rate:
                self._phase -= self._rate
                history.add_motion(self._sum // (2 * self._summed) if self._summed else 0)
                self._sum = self._summed = 0
        self._at = at - count
