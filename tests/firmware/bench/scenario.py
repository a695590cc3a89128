"""What every scenario has. A test appends the lines that make its own."""

import time

import chips

ALERT_PIN = 15
I2C = {}
SPI = timer = None
STALLS = []  # (second, ms)
STOP = None  # The second at which someone presses Ctrl-C.
TAPE = None
LEADS_OFF = {}  # For a pin, the seconds between which it is high.


def tick():
    global STOP
    second = chips.now() // 1000
    if STALLS and second >= STALLS[0][0]:
        time.sleep_ms(STALLS.pop(0)[1])
    if STOP and second >= STOP:
        STOP = None
        raise KeyboardInterrupt


def lead_off(pin):
    start, stop = LEADS_OFF.get(pin, (0, 0))
    return start <= chips.now() // 1000 < stop


def voltage(pin):
    return 32768 + TAPE.at(chips.now() // 8) * (1 if pin == 26 else -2)


class Clock:
    """The time module, with a timer that fires during sleep."""

    ticks_ms, ticks_us, ticks_add, ticks_diff = (
        staticmethod(call)
        for call in (time.ticks_ms, time.ticks_us, time.ticks_add, time.ticks_diff)
    )

    def sleep_ms(self, ms):
        with chips.outside:
            tick()
        end = chips.now() + ms
        while timer and chips.now() < end:
            time.sleep_ms(timer[0] - chips.now() % timer[0])
            timer[1](None)
        time.sleep_ms(end - chips.now())
