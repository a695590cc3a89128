"""Each driver by itself on the emulated Pico, compiled, with the heap locked."""

import ast
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from afwatch_codegen.bundle import compile_module
from afwatch_device.codes import GAP, LOST
from afwatch_hil import deploy
from afwatch_hil.targets.pico.board import Bench, PicoBoard

HOMES = {
    "AnalogEcg": "drivers.analog",
    "Lis2dh12": "drivers.lis2dh12",
    "Max3010x": "drivers.max3010x",
    "Max30003": "drivers.max30003",
    "RecoveringBus": "firmware.i2c",
}
# Starts the driver again after a fault, as the firmware does. -2 stands for a fault.
HARNESS = """
import micropython, time
from array import array
from machine import ADC, I2C, SPI, Pin, Timer
from parts import *
counts, values = array('i', bytes(1000)), array('i', bytes(16000))
def drain(driver, waits):
    at = turn = 0
    micropython.heap_lock()
    try:
        driver.start()
        for wait in waits:
            time.sleep_ms(wait)
            try:
                if turn and counts[turn - 1] == -2:
                    driver.start()
                count = driver.read()
            except OSError:
                count = -2
            counts[turn] = count
            turn += 1
            for i in range(count if keep else 0):
                values[at] = driver.samples[i]
                at += 1
        driver.stop()
    finally:
        depth = micropython.heap_unlock()
    assert depth == 0
    print((list(counts[:turn]), list(values[:at])))
"""
FAULT = -2


@contextmanager
def wired(wiring, tapes, names, setup="", arch="armv6m"):
    source = "".join(f"from afwatch_device.{HOMES[name]} import {name}\n" for name in names)
    with PicoBoard(Bench(wiring, tapes), in_step=True) as board:
        deploy.put(board, {"parts.mpy": compile_module(source, names, arch)})
        board.exec(HARNESS + setup)
        yield board


@contextmanager
def draining(board, driver, waits, keep=True):
    """Time moves only by ``run`` inside the block. The result is filled in after it."""
    pico, result = board.emulator, SimpleNamespace()
    board.exec(f"keep, waits, driver = {keep}, {waits}, {driver}")
    board.transport.exec_raw_no_follow("time.sleep_ms(1000); drain(driver, waits)")
    pico.run(0.95)
    pico.rewind()
    try:
        yield result
    finally:
        output, error = board.transport.follow(timeout=60)
    assert not error
    result.counts, result.values = map(np.array, ast.literal_eval(output.decode()))


def drain(board, driver, waits):
    with draining(board, driver, waits) as result:
        pass
    return result


def per_second(pico, seconds, chip, key):
    before, after = pico.status(), pico.run(seconds)
    return (after["chips"][chip][key] - before["chips"][chip][key]) / seconds


def is_shut_down(pico, chip):
    return per_second(pico, 0.5, chip, "on_seconds") == 0


@pytest.fixture(scope="module")
def band(rp2040):
    ramp = np.linspace(0, 0.1, 600)[:, None]  # 20 counts in every 20 ms, at 6 mA.
    tapes = {"signal": (ramp, 50.0), "motion": (np.array([[0.1, -0.6, 0.8]]), 1.0)}
    wiring = {"i2c": {"id": 0, "sda": 4, "scl": 5}, "max3010x": True, "lis3dh": 0x18}
    setup = "bus = RecoveringBus(lambda: I2C(0, scl=Pin(5), sda=Pin(4)), 5, 4)"
    with wired(wiring, tapes, ("Max3010x", "Lis2dh12", "RecoveringBus"), setup) as board:
        yield board


@pytest.mark.xdist_group("i2c-drivers")
class TestOnI2c:
    PPG = "Max3010x(bus, 50, 2, 30, 125)"

    @pytest.fixture(autouse=True)
    def _mend(self, band):
        mended = {"off_skin": False, "stuck_overflow": False, "unplugged": False}
        band.emulator.change("sensor", light=4000, ppm=0, **mended)

    @pytest.mark.parametrize("rate", [25, 50, 100, 200])
    def test_the_led_pulses_once_for_each_sample(self, band, rate):
        with draining(band, f"Max3010x(bus, {rate}, 2, 30, 125)", [10_000 // rate] * 12) as got:
            band.emulator.run(0.1)
            pulses = per_second(band.emulator, 0.4, "sensor", "led_pulses")
        assert pulses == pytest.approx(max(rate, 50), rel=0.06)
        assert got.counts.min() >= 9 and got.counts.max() <= 13
        assert np.diff(got.values[rate // 4 :]) == pytest.approx(1000 / rate, abs=1.5)
        assert is_shut_down(band.emulator, "sensor")

    @pytest.mark.parametrize("stuck", [False, True])
    @pytest.mark.parametrize("ppm", [-30_000, 30_000])
    def test_only_a_full_fifo_is_a_gap(self, band, stuck, ppm):
        band.emulator.change("sensor", stuck_overflow=stuck, ppm=ppm)
        waits = [240, 1, 1, 560, 700, 240, 1280, 240, 3000, 240]
        got = drain(band, self.PPG, waits)
        assert list(got.counts == LOST) == [wait > 640 for wait in waits]
        assert got.counts[3] >= 26 and got.counts[-1] >= 11

    @pytest.mark.parametrize("stuck", [False, True])
    def test_a_fifo_that_is_just_full_is_a_gap_at_this_read_or_the_next(self, band, stuck):
        band.emulator.change("sensor", stuck_overflow=stuck)
        got = drain(band, self.PPG, [240, 645, 240])
        # Whether a 33rd sample has come by then depends on the chip's phase.
        assert list(got.counts[1:]) in ([LOST, 12], [LOST, 13], [0, LOST])

    def test_without_skin_the_led_rests_until_the_skin_is_back(self, band):
        pico = band.emulator
        pico.change("sensor", off_skin=True)
        with draining(band, self.PPG, [240] * 50) as got:
            pico.run(2)
            pulses = per_second(pico, 6, "sensor", "led_pulses")
            pico.change("sensor", off_skin=False)
        assert 1.5 < pulses < 5
        assert FAULT not in got.counts
        assert (got.counts[8:33] == LOST).all() and (got.counts[39:] > 0).all()
        assert (got.values[:50] == GAP).all() and (got.values[-80:] != GAP).all()

    @pytest.mark.parametrize("light", [120, 900, 12_000])
    def test_the_current_suits_the_skin(self, band, light):
        band.emulator.change("sensor", light=light)
        got = drain(band, self.PPG, [240] * 20)
        level = -got.values[-30:]
        assert min(50_000, 110 * light) < level.min() and level.max() < 150_000

    def test_a_chip_that_loses_power_at_rest_is_a_fault(self, band):
        pico = band.emulator
        pico.change("sensor", off_skin=True)
        with draining(band, self.PPG, [240] * 25) as got:
            pico.run(2)
            pico.change("sensor", unplugged=True)
            pico.run(0.05)
            pico.change("sensor", unplugged=False, off_skin=False)
        assert FAULT in got.counts
        assert (got.values[-30:] < -50_000).all() and (got.values[-30:] != GAP).all()

    @pytest.mark.parametrize("clocks", [1, 5, 9])
    def test_a_stuck_bus_is_freed(self, band, clocks):
        with draining(band, self.PPG, [240] * 8) as got:
            band.emulator.run(0.6)
            band.emulator.change("i2c", stuck=clocks)
        assert list(got.counts).count(FAULT) == 1 and got.counts[-1] >= 11
        assert band.emulator.status()["chips"]["i2c"]["stuck"] == 0

    def test_freeing_the_bus_leaves_an_open_heap_open(self, band):
        band.exec("try:\n bus.writeto(0x33, b'00')\nexcept OSError:\n failed = [1] * 50")
        assert band.eval("len(failed)") == 50

    def test_the_accelerometer_is_read_in_one_burst(self, band):
        with draining(band, "Lis2dh12(bus, 0x18, 25)", [500] * 6 + [1500, 1200]) as got:
            band.emulator.run(0.8)
            transfers = per_second(band.emulator, 2, "i2c", "transfers")
        assert transfers <= 10  # Two reads a turn, each of which names the chip twice.
        assert got.counts[-2] == LOST and got.counts[-1] in (90, 93)
        assert np.abs(got.values.reshape(-1, 3) - [100, -600, 800]).max() <= 2
        assert is_shut_down(band.emulator, "accelerometer")


def test_the_max30003_reads_marks_its_faults_and_shuts_down(rp2040):
    tapes = {"signal": (np.linspace(-5, 5, 1281)[:, None], 128.0)}
    setup = "bus = SPI(0, baudrate=1000000, sck=Pin(18), mosi=Pin(19), miso=Pin(16))"
    driver = "Max30003(bus, Pin(17, Pin.OUT, value=1), 128)"
    with wired({"max30003": {"id": 0, "cs": 17}}, tapes, ("Max30003",), setup) as board:
        pico = board.emulator
        with draining(board, driver, [90] * 30 + [400, 90]) as got:
            for fault in ("off_skin", "unplugged"):
                pico.run(0.9)
                pico.change("sensor", **{fault: True})
                pico.run(0.2)
                pico.change("sensor", **{fault: False})
        assert is_shut_down(pico, "sensor")
    assert got.values[0] == pytest.approx(-5 * 20 * 2**17 / 1000, rel=0.05)
    assert np.diff(got.values[:80]) == pytest.approx(20.48, abs=1)
    assert 10 <= (got.values == GAP).sum() <= 40
    assert FAULT in got.counts and got.counts[-2] == LOST and got.counts[-1] >= 11


@pytest.mark.parametrize("arch", ["armv6m", "bytecode"])
def test_the_adc_passes_r_tips_and_not_saturation_or_a_lead_off(rp2040, arch):
    tape = np.zeros((750, 3))
    tape[100:110, 0], tape[200:210, 0], tape[300:400, 0] = 2, -2, 2
    tape[:, 1], tape[:, 2] = 0.5, -0.5
    tape[450:500, 2] = np.nan
    wiring = {"analog": {"pins": [26, 27, 28], "lead_off": [[10, 11], [12, 13], [20, 21]]}}
    driver = "AnalogEcg([ADC(Pin(n)) for n in (26, 27, 28)],"
    driver += "[(Pin(n, Pin.IN), Pin(n + 1, Pin.IN)) for n in (10, 12, 20)], Timer(-1), time, 250)"
    with wired(wiring, {"signal": (tape, 250.0)}, ("AnalogEcg",), arch=arch) as board:
        got = drain(board, driver, [190] * 12 + [600])
        with draining(board, driver, [190] * 8, keep=False):
            before, after = board.emulator.run(0.2), board.emulator.run(1)
        assert per_second(board.emulator, 0.2, "sensor", "samples") == 0
    first, second, third = got.values.reshape(-1, 3).T
    assert got.counts[-1] == LOST
    assert (first == 65135).sum() in range(33, 36) and (first == 400).sum() in (9, 10)
    assert (first == GAP).sum() in range(74, 77)
    assert np.abs(second - 43690).max() < 32
    assert (third == GAP).sum() in range(44, 57)
    if arch == "armv6m":  # With the timer's interrupt, the waking and the reads.
        assert after["instructions"] - before["instructions"] < 250 * 6500
