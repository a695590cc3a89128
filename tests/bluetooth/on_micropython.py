"""Runs a bundle on MicroPython, with the benchmark's stub for ``bluetooth``. Prints what it saw."""

import sys
from array import array

import bluetooth


class Clock:
    """The time module. Sleep takes no time, and the test's peer acts meanwhile."""

    now = 0
    ticks_ms = staticmethod(lambda: Clock.now)
    ticks_diff = staticmethod(lambda a, b: a - b)

    @staticmethod
    def sleep_ms(ms):
        before, Clock.now = Clock.now, Clock.now + ms
        ble = bluetooth.BLE()
        if before < 5000 <= Clock.now:
            ble.write(bluetooth.UUID(0x2A0F), bytes([4, 0]))
            ble.write(bluetooth.UUID(0x2A2B), bytes([0xEC, 7, 2, 29, 13, 0, 0, 0, 0, 0]))
        if Clock.now >= 20000:
            seen["clock"] = ble.read(bluetooth.own(5))
            seen["alert"] = ble.read(bluetooth.own(3))
            raise KeyboardInterrupt


class Sensor:
    rate, channels, at = 50, 1, 0

    def __init__(self):
        with open("signal", "rb") as file:
            self.signal = array("i", file.read())

    def start(self):
        pass

    def read(self):
        start, self.at = self.at, Clock.now // 20
        self.samples = self.signal[start : self.at]
        return len(self.samples)


def tap(uuid, data):
    seen.setdefault(uuid, []).append(data)
    if uuid == bluetooth.own(7) and data[0] == 2:  # The listing, then the file, then nothing.
        bluetooth.REQUEST = requests.pop() if requests else b""


seen = {}
requests = [b"\x02\x02\x00\x00\x00\x00strip000001.v1"]
bluetooth.REQUEST, bluetooth.TAP = b"\x01\x01\x00\x00\x00\x00", tap
sys.modules["time"] = Clock
__import__("afwatch_app").run(sensor=Sensor())
print(repr(seen))
