"""Fourteen days of the main loop under unix MicroPython, on a clock that wraps as a board's does."""

import subprocess

import numpy as np

import afwatch
from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch.firmware.bundle import choose_arch
from afwatch.firmware.log import load_log
from afwatch_codegen.bundle import compile_module, emit_module
from afwatch_hil.targets.unix import command

DRIVER = """
import gc
from array import array
from app import Firmware, Store, build

class Clock:
    ms = 0
    def ticks_ms(self): return self.ms % 2**30
    def ticks_diff(self, a, b): return (a - b + 2**29) % 2**30 - 2**29

class Sensor:
    rate, channels = 25, 1
    def __init__(self):
        with open('tape', 'rb') as file:
            self.blocks = [array('i', file.read(1000)) for _ in range(120)]
    def start(self): pass
    def read(self):
        minute = clock.ms // 60000 % 1440
        if 100 <= minute < 130:
            raise OSError(19)
        # Ten minutes of sinus rhythm, over and over, and AF for an hour a day.
        self.samples = self.blocks[clock.ms // 10000 % 60 + 60 * (600 <= minute < 660)]
        return 250

clock = Clock()
firmware = Firmware(build, None, Sensor(), Store('log'), accelerometer=None, period=10000, clock=clock,
                    console=None, alert_pin=None, watchdog=None)
used = array('i', bytes(56))
for day in range(14):
    for _ in range(8640):
        clock.ms += 10000
        firmware.step()
    gc.collect()
    used[day] = gc.mem_alloc()
print(*used, firmware.journal.uptime, firmware.journal.signal_second)
"""


def test_the_heap_does_not_grow_and_time_holds(unix, tmp_path):
    tape = afwatch.simulate("ppg", "sinus:600,af:600", fs=25).recording.samples
    (tmp_path / "tape").write_bytes(np.rint(4000 * tape).astype("<i4").tobytes())
    arch = choose_arch(unix.info())
    source = emit_module(
        detector.describe(afwatch.load_model("default-ppg"), Input("ppg", 25)), arch
    )
    source += "from afwatch_device.firmware.loop import Firmware\n"
    source += "from afwatch_device.firmware.store import Store"
    (tmp_path / "app.mpy").write_bytes(compile_module(source, ("build", "Firmware", "Store"), arch))
    (tmp_path / "drive.py").write_text(DRIVER)
    output = subprocess.check_output(
        [*command(), "drive.py"], cwd=tmp_path, stdin=subprocess.DEVNULL
    )

    *used, uptime, signal_second = map(int, output.split())
    assert max(used[7:]) <= max(used[:7]) < min(used) + 512
    assert uptime == 14 * 86400
    assert abs(signal_second - uptime) <= 2
    log = load_log(tmp_path / "log")
    assert len(log["hours"]) == 14 * 24 - 1
    assert [round(episode["start"] / 3600) for episode in log["episodes"]] == list(
        range(10, 336, 24)
    )
    assert len(log["alerts"]) == 14
