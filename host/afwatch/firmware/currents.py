"""What the parts draw, typically, and where each figure comes from."""

from typing import NamedTuple

import numpy as np

CELL_VOLTS = 3.7


class Figure(NamedTuple):
    ma: float | dict[int, float]  # One current, or some by the clock in MHz or the rate in Hz.
    source: str
    confirmed: bool = True  # Whether it was read in that source, or in a quotation of it.

    def at(self, point: float = 0) -> float:
        """Along straight lines, of which the last goes on."""
        if not isinstance(self.ma, dict):
            return self.ma
        points, currents = list(self.ma), list(self.ma.values())
        slope = (currents[-1] - currents[-2]) / (points[-1] - points[-2])
        return float(np.interp(point, points, currents)) + slope * max(point - points[-1], 0)


# The Pico's are of the whole board at 5 V, measured by users under MicroPython.
FIGURES = {
    "Pico asleep": Figure(1.5, "MicroPython's commit b004e7e, for lightsleep"),
    "Pico idle": Figure(
        {18: 7.7, 125: 21.0}, "micropython-pico-deepsleep, report 6; MicroPython, report 8770"
    ),
    "Pico running": Figure({18: 8.4, 125: 26.0}, "Idle, and an assumed 0.04 mA a MHz", False),
    "ESP32-S3 idle": Figure({80: 22.0, 160: 27.6, 240: 32.9}, "Data sheet 2.2, table 5-9"),
    "ESP32-S3 running": Figure({80: 28.4, 160: 39.9, 240: 51.2}, "The same, with one core"),
    "MAX3010x on": Figure(0.6, "MAX30102 data sheet, without the LED", False),
    "MAX3010x off": Figure(0.0007, "MAX30102 data sheet"),
    "MAX30003 on": Figure(0.1, "Assumed at 1.8 V, from ProtoCentral's 85 uW at 1.1 V", False),
    "MAX30003 off": Figure(0.001, "Assumed", False),
    "AD8232": Figure(0.17, "AD8232 data sheet"),
    "Accelerometer": Figure(
        {10: 0.004, 25: 0.006, 50: 0.011, 100: 0.02}, "LIS3DH data sheet, table 12"
    ),
}

# The Pico's converter draws the same power from a cell as from 5 V. At 90% it also turns a
# milliampere at 3.3 V into one from the cell, just as a linear regulator does.
PICO_TO_CELL = 5 / CELL_VOLTS
