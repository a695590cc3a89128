"""One to three analogue ECG channels on the ADC, such as from AD8232 boards."""

from afwatch_device.codes import GAP, LOST
from afwatch_device.runtime import TYPE_CHECKING, compiled, const, ints

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.runtime import Ints

_ROWS = const(128)
_MICROS = const(0x1FFFFFFF)  # Every port's ticks wrap at a multiple of this, plus one.
_BOTTOM = const(400)  # Of 65535. Beyond these two, an amplifier is at its rail.
_TOP = const(65135)
# No callback runs during a call of the compiled detector, which can take 20 ms. A line is drawn
# across so many microseconds, as a gap would cost a second of beats. A complex is three times as long.
_BRIDGED = const(28000)

# Compiled code takes only integers and arrays, so the state is an array with these places.
# The timer alone moves the head and the loop alone the tail, so they need no lock.
_HEAD = const(0)
_TAIL = const(1)
_OVERFLOWED = const(2)
_DUE = const(3)
_PERIOD = const(4)
_CHANNELS = const(5)
_LONGEST_TIP = const(6)  # In rows.
_PINS = const(7)
_TURN = const(8)  # The lead-off pin that is read next.
_HIGH_PINS = const(9)  # A bit for each.
_OWN_PINS = const(10)  # From here on, three places each: one for each channel.
_RAILED = const(13)  # Rows on end.
_VALUES = const(16)
_STATE = const(19)


def _judge(state: "Ints", channel: int) -> int:
    """The tip of an R wave may touch a rail. Whatever stays there for longer is saturated."""
    value = state[_VALUES + channel]
    if value > _BOTTOM and value < _TOP:
        state[_RAILED + channel] = 0
    elif state[_RAILED + channel] < state[_LONGEST_TIP]:
        state[_RAILED + channel] += 1
        # Without the ADC's noise, so that the pipeline's own check sees the signal stand still.
        value = _BOTTOM if value <= _BOTTOM else _TOP
    else:
        value = GAP
    return GAP if state[_HIGH_PINS] & state[_OWN_PINS + channel] else value


@compiled
def _store(state: "Ints", ring: "Ints", now: int, a: int, b: int, c: int, high: int) -> None:
    """Keep to the clock, not to the calls: those come late or never while the board is busy."""
    state[_VALUES] = a
    state[_VALUES + 1] = b
    state[_VALUES + 2] = c
    turn = state[_TURN]
    state[_HIGH_PINS] += (high - (state[_HIGH_PINS] >> turn & 1)) << turn
    state[_TURN] = turn + 1 if turn + 1 < state[_PINS] else 0

    period = state[_PERIOD]
    now &= _MICROS
    rows = ((now - state[_DUE] + (5 * period >> 1)) & _MICROS) // period - 1
    head = state[_HEAD]
    if rows > (state[_TAIL] - head - 1) & (_ROWS - 1):
        state[_OVERFLOWED] = 1
        state[_DUE] = (now + period) & _MICROS
        return
    while rows > 0:
        for channel in range(state[_CHANNELS]):
            value = _judge(state, channel)
            if rows > 1:
                last = ring[3 * ((head - 1) & (_ROWS - 1)) + channel]
                if value == GAP or last == GAP or rows * period > _BRIDGED:
                    value = GAP
                else:
                    value = last + (value - last) // rows
            ring[3 * head + channel] = value
        head = (head + 1) & (_ROWS - 1)
        state[_DUE] = (state[_DUE] + period) & _MICROS
        rows -= 1
    state[_HEAD] = head


@compiled
def _drain(state: "Ints", ring: "Ints", out: "Ints") -> int:
    if state[_OVERFLOWED]:
        state[_TAIL] = state[_HEAD]
        state[_OVERFLOWED] = 0
        return LOST
    head = state[_HEAD]
    tail = state[_TAIL]
    count = 0
    while tail != head:
        for channel in range(state[_CHANNELS]):
            out[count] = ring[3 * tail + channel]
            count += 1
        tail = (tail + 1) & (_ROWS - 1)
    state[_TAIL] = tail
    return count


class AnalogEcg:
    """A timer fills a ring. ``lead_off`` holds, for each ADC, pins that go high when a lead is off.

    ``rate`` must divide a million. ``clock`` is the ``time`` module.
    """

    keeps_awake = True  # The timer and the ADC stop in a light sleep.

    def __init__(
        self,
        adcs: "tuple[Any, ...]",
        lead_off: "tuple[tuple[Any, ...], ...]",
        timer: "Any",
        clock: "Any",
        rate: int,
    ) -> None:
        self.rate = rate
        self.channels = len(adcs)
        self.samples = ints(_ROWS * len(adcs))
        self._timer = timer
        self._clock = clock
        self._ring = ints(3 * _ROWS)
        self._state = state = ints(_STATE)
        state[_PERIOD] = 1000000 // rate
        state[_CHANNELS] = len(adcs)
        state[_LONGEST_TIP] = rate // 10
        pins = []
        for channel in range(len(adcs)):
            for pin in lead_off[channel]:
                state[_OWN_PINS + channel] |= 1 << len(pins)
                pins.append(pin.value)
        state[_PINS] = len(pins)
        # All that the callback needs is looked up once. ``int`` reads 0 for what is not wired.
        a, b, c = ([adc.read_u16 for adc in adcs] + [int, int])[:3]
        self._bound = state, self._ring, clock.ticks_us, a, b, c, pins or [int]
        self._callback = self._sample  # Binding it in ``start`` would allocate.

    def start(self) -> None:
        self._timer.deinit()
        state = self._state
        state[_TAIL] = state[_HEAD]
        state[_OVERFLOWED] = 0
        state[_DUE] = ((self._clock.ticks_us() & _MICROS) + state[_PERIOD]) & _MICROS
        self._timer.init(freq=self.rate, callback=self._callback)

    def stop(self) -> None:
        self._timer.deinit()

    def read(self) -> int:
        return _drain(self._state, self._ring, self.samples)

    def _sample(self, timer: "Any") -> None:
        state, ring, now, a, b, c, pins = self._bound
        _store(state, ring, now(), a(), b(), c(), pins[state[_TURN]]())
