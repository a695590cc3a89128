"""The firmware on this Python, with a tape for a sensor and a serial port that a test can spoil."""

import contextlib
from array import array
from types import SimpleNamespace

import numpy as np

import afwatch
from afwatch.detection import detector
from afwatch.firmware.board_file import Accelerometer, BoardFile, Custom, I2c
from afwatch.firmware.evidence import stream_part, strips_part
from afwatch_codegen.library.binding import Compiled
from afwatch_device.codes import GAP
from afwatch_device.firmware.console import XON
from afwatch_device.firmware.loop import Firmware
from afwatch_device.firmware.store import Store

TURN_MS = 200


class Tape:
    def __init__(self, rows, rate, bench):
        self.rows, self.rate, self.channels = rows, rate, rows.shape[1]
        self._bench, self._at = bench, 0

    def start(self):
        self._at = self._bench.ms * self.rate // 1000

    def read(self):
        first, self._at = self._at, self._bench.ms * self.rate // 1000
        self.samples = array("i", self.rows[first : self._at].ravel().tolist())
        return len(self.samples)


class Quick:
    """The compiled pipeline, with what the main loop asks of the plain one."""

    def __init__(self, part, sink):
        plain = part.build(sink)
        self.window, self._compiled, self.fed = plain.window, Compiled(plain), []

    def feed(self, samples, count):
        self.fed += samples[:count]
        self._compiled.call("feed", np.array(samples[:count], np.int32), count)

    def feed_motion(self, samples, count):
        self._compiled.call("feed_motion", np.array(samples[:count], np.int32), count)


class Wearable:
    """It stands in for its own clock and console, and for the host's ``Board`` and its port."""

    def __init__(self, folder, signal, rhythm, rate, channels=1, accel_rate=0, swing=2000, **keys):
        accelerometer = Accelerometer("lis3dh", rate=accel_rate) if accel_rate else None
        wired = BoardFile(
            Custom(signal, rate, channels), i2c=I2c(0), accelerometer=accelerometer, **keys
        )
        self.model = wired.model_to_run()
        made = afwatch.simulate(signal, rhythm, fs=rate, channels=channels).recording.samples
        self.tape = np.rint(made / np.ptp(made) * swing - 90000).astype(int)
        shaking = np.random.default_rng(0).integers(-3, 4, (3000 * max(accel_rate, 1), 3))
        self.motion = shaking + np.array([0, 600, 800])
        self.ms = self.time = 0
        self.streams, self.spoil, self.buffer = False, bytes, b""
        self.transport = SimpleNamespace(
            serial=SimpleNamespace(in_waiting=0, read=self._read, write=self._hear)
        )
        self.firmware = Firmware(
            lambda sink: self._build(wired, sink),
            None,
            Tape(self.tape, rate, self),
            Store(str(folder)),
            accelerometer=Tape(self.motion, accel_rate, self) if accel_rate else None,
            period=TURN_MS,
            clock=SimpleNamespace(ticks_ms=lambda: self.ms, ticks_diff=int.__sub__),
            console=None,
            alert_pin=None,
            watchdog=None,
            stream=stream_part(wired, self.model).build(),
            strips=(part := strips_part(wired, self.model)) and part.build(),
        )
        self.firmware.journal.note_clock()

    def _build(self, wired, sink):
        pipeline = Quick(detector.describe(self.model, wired.source, trace=False), sink)
        pipeline.second = lambda: self.firmware.intake.second
        return pipeline

    def fed(self):
        """All that the detector was given."""
        rows = np.array(self.firmware.pipeline.fed, float).reshape(-1, self.tape.shape[1])
        return np.where(rows == GAP, np.nan, rows)

    def run(self, seconds):
        for _ in range(round(1000 * seconds / TURN_MS)):
            self.ms += TURN_MS
            self.firmware.step()

    def talking(self):
        return contextlib.nullcontext()

    def may_answer(self):
        return False

    def write(self, data, length):
        self.buffer += self.spoil(data[:length])
        self.transport.serial.in_waiting = len(self.buffer)
        return True

    def _read(self, count):
        data, self.buffer = self.buffer[:count], self.buffer[count:]
        self.transport.serial.in_waiting = len(self.buffer)
        return data

    def _hear(self, data):
        self.streams = data[-1] == XON
        self.firmware._converse(self)
