"""Stands in for MicroPython's machine module on the emulator, with chip models on its buses.

``scenario`` says what is wired up. Time is the emulator's, where sleeping takes no real time.
"""

import time

import scenario
from chips import outside

SDA = 4
pins = {}
feeds = []  # The last time that the watchdog was fed, and the longest wait.


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP = range(4)

    def __init__(self, number, mode=None, pull=None, value=None):
        self.number = number = getattr(number, "number", number)
        self.changes = []
        self.level = value
        pins[number] = self

    def value(self, level=None):
        if level is None:
            return 1 if self.number == SDA else int(scenario.lead_off(self.number))
        if level != self.level and self.number == scenario.ALERT_PIN:
            with outside:
                self.changes.append(level)
        self.level = level


class I2C:
    def __init__(self, number, scl, sda, freq):
        assert (number, sda.number, scl.number) == (0, 4, 5)

    def chip(self, address):
        scenario.tick()
        chip = scenario.I2C.get(address)
        if chip is None or not chip.answers():
            raise OSError(19)
        return chip

    def readfrom_mem_into(self, address, register, buffer):
        with outside:
            self.chip(address).read(register, buffer)

    def writeto(self, address, buffer):
        with outside:
            self.chip(address).write(buffer[0], buffer[1])


class SPI:
    def __init__(self, number, baudrate, polarity, phase, sck, mosi, miso):
        assert polarity == phase == 0

    def write_readinto(self, out, into):
        assert pins[17].level == 0
        with outside:
            scenario.tick()
            word = scenario.SPI.exchange(out[0], out[1] << 16 | out[2] << 8 | out[3])
        into[1], into[2], into[3] = word >> 16, word >> 8 & 255, word & 255


class ADC:
    def __init__(self, pin):
        self.number = pin.number

    def read_u16(self):
        return scenario.voltage(self.number)


class Timer:
    """Fires only while the firmware sleeps, as a soft interrupt would miss its turns otherwise."""

    def __init__(self, number):
        pass

    def init(self, freq, callback):
        with outside:
            scenario.timer = (1000 // freq, callback)

    def deinit(self):
        scenario.timer = None


class WDT:
    def __init__(self, timeout):
        self.timeout = timeout
        feeds[:] = [time.ticks_ms(), feeds[1] if feeds else 0, timeout]

    def feed(self):
        now = time.ticks_ms()
        feeds[1] = max(feeds[1], time.ticks_diff(now, feeds[0]))
        feeds[0] = now
