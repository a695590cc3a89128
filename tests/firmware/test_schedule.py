"""The schedule with the real intake, detector and journal, on the host and simulated signals."""

from array import array

import numpy as np
import pytest

import afwatch
from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch.firmware.board_file import load_board
from afwatch.firmware.log import load_log
from afwatch.firmware.power_table import Power
from afwatch.firmware.schedule import describe, schedule_part
from afwatch_codegen.library.binding import Compiled
from afwatch_device import codes
from afwatch_device.firmware.intake import Intake
from afwatch_device.firmware.journal import Journal
from afwatch_device.firmware.store import Store

MODEL = afwatch.load_model("default-ppg")
PERIODIC = Power(mode="periodic")


class Tape:
    """A sensor that plays ``rows`` by the wearer's clock, and cannot be stopped."""

    def __init__(self, wearer, rows, rate):
        self.wearer, self.rows, self.rate = wearer, np.rint(rows).astype(np.int32), rate
        self.channels = rows.shape[1]
        self.on = False

    def start(self):
        self.on, self.at = True, self.wearer.ms * self.rate // 1000

    def read(self):
        assert self.on
        start, self.at = self.at, self.wearer.ms * self.rate // 1000
        self.samples = array("i", self.rows[start : self.at].tobytes())
        return len(self.samples)


class Stoppable(Tape):
    def stop(self):
        self.on = False


class Wearer:
    def __init__(self, folder, power, ppg, accel=None, sensor=Stoppable, rate=50, accel_rate=25):
        self.ms = self.fed = 0
        self.events, self.on, self.listening = [], [], []
        accel_rate *= accel is not None
        part = describe(power, MODEL, "ppg", accel_rate)
        self.schedule = part and part.build()
        self.journal = Journal(Store(str(folder)), MODEL.window, self.schedule)
        source = Input("ppg", rate, 1, accel_rate)
        self.detector = Compiled(detector.describe(MODEL, source, trace=False).build(self.take))
        signal = sensor(self, ppg, rate)
        motion = Stoppable(self, accel, accel_rate) if accel_rate else None
        self.intake = Intake(self, signal, motion, self.schedule)
        while self.ms + 240 < 1000 * len(ppg) / rate:
            self.ms += 240
            self.intake.run(240)
            self.on.append(signal.on)
            self.listening.append(bool(motion and motion.on))
        self.journal.close()
        self.log = load_log(folder)

    def feed(self, samples, count):
        self.fed += count
        self.detector.call("feed", np.asarray(samples), count)

    def feed_motion(self, samples, count):
        self.detector.call("feed_motion", np.asarray(samples), count)

    def take(self, events, count):
        for at in range(0, count, 4):
            self.journal.take(*events[at : at + 4])
            if self.schedule:
                self.schedule.take(*events[at : at + 4])
            if events[at] == codes.WINDOW:
                self.events.append((events[at + 1], self.journal.verdict))

    def share_on(self, start, stop):
        return np.mean(self.on[int(start / 0.24) : int(stop / 0.24)])

    def total(self, key):
        return sum(hour[key] for hour in self.log["hours"])


def pulse(rhythms):
    return 4000 * afwatch.simulate("ppg", rhythms, fs=50).recording.samples[:]


def wrist(seconds, *moving, mg=400):
    time = np.arange(25 * seconds) / 25
    swing = sum((start <= time) & (time < stop) for start, stop in moving) * np.sin(12 * time)
    return np.column_stack([mg * swing, 0 * time, 0 * time + 1000])


def test_a_healthy_hour_takes_under_a_fifth_of_the_time_and_is_covered(tmp_path):
    wearer = Wearer(tmp_path, PERIODIC, pulse("sinus:3700"), wrist(3700))
    hour = wearer.log["hours"][0]
    assert 60 / 360 < wearer.share_on(0, 3600) < 0.18
    assert np.mean(wearer.listening) < 0.25
    assert (hour["sampled_seconds"], hour["burden"]) == (600, 0)
    assert hour["coverage"] > 0.95
    assert abs(wearer.fed / 50 - wearer.ms / 1000) < 0.25  # The pipeline's clock.
    assert wearer.intake.signal.faults == wearer.intake.motion.faults == 0
    assert {verdict for _, verdict in wearer.events[1:]} == {codes.NON_AF}  # A rest is no fault.


@pytest.mark.parametrize("onset", [730, 800, 1000])
def test_af_is_followed_to_an_alert_and_does_not_inflate_the_burden(tmp_path, onset):
    wearer = Wearer(tmp_path, PERIODIC, pulse(f"sinus:{onset},af:1080,sinus:{2600 - onset}"))
    (alert,) = wearer.log["alerts"]
    assert 360 < alert["time"] - onset < 360 + 360 + 90
    assert wearer.share_on(onset + 450, onset + 1080) == 1
    assert wearer.share_on(2520, 3600) < 0.18
    hour = wearer.log["hours"][0]
    assert hour["burden"] == pytest.approx(0.3, abs=0.04)
    assert hour["af_seconds"] / hour["readable_seconds"] > 0.55


def test_a_reading_waits_for_stillness_and_a_spoilt_one_is_tried_again(tmp_path):
    wearer = Wearer(tmp_path, PERIODIC, pulse("sinus:1150"), wrist(1150, (340, 450), (730, 800)))
    assert wearer.share_on(65, 450) == 0
    assert wearer.share_on(460, 520) == wearer.share_on(810, 869) == 1
    assert wearer.share_on(525, 715) == wearer.share_on(740, 800) == wearer.share_on(875, 1070) == 0


def test_tries_are_bounded(tmp_path):
    fidgets = [(start, start + 21) for start in range(0, 900, 30)]
    power = Power(mode="periodic", every_seconds=900, rest_when_moving=False)
    wearer = Wearer(tmp_path, power, pulse("sinus:890"), wrist(890, *fidgets))
    assert 60 < 890 * wearer.share_on(0, 890) <= 3 * 63


def test_the_led_rests_while_the_wrist_moves_and_little_is_lost(tmp_path):
    given = pulse("sinus:900"), wrist(900, (100, 200), (303, 306), (404, 597))
    rested = Wearer(tmp_path / "rested", Power(), *given)
    always = Wearer(tmp_path / "always", Power(rest_when_moving=False), *given)
    assert always.share_on(0, 900) == 1
    assert rested.share_on(108, 200) == rested.share_on(412, 597) == 0
    assert rested.share_on(203, 404) == rested.share_on(600, 900) == 1
    assert rested.total("sampled_seconds") == always.total("sampled_seconds")
    assert rested.total("readable_seconds") >= always.total("readable_seconds") - 10
    assert {verdict for start, verdict in rested.events if 100 <= start < 200} == {-codes.MOTION}


@pytest.mark.parametrize("mg", [100, 150, 250, 600])
def test_the_led_rests_only_for_movement_that_the_gate_refuses(tmp_path, mg):
    given = pulse("sinus:200"), wrist(200, (0, 200), mg=mg)
    refused = Wearer(tmp_path / "a", Power(rest_when_moving=False), *given).journal.verdict < 0
    assert refused == (mg > 200)
    assert Wearer(tmp_path / "b", Power(), *given).share_on(10, 200) == (not refused)


def test_a_sensor_that_cannot_stop_still_keeps_the_schedule(tmp_path):
    wearer = Wearer(tmp_path, PERIODIC, pulse("sinus:700"), sensor=Tape)
    assert wearer.total("sampled_seconds") == 120
    assert wearer.total("readable_seconds") >= 110


def test_a_fault_in_a_reading_still_counts_against_coverage(tmp_path):
    ppg = pulse("sinus:700")
    ppg[50 * 300 :] = codes.GAP
    wearer = Wearer(tmp_path, PERIODIC, ppg)
    assert 0.4 < wearer.log["hours"][0]["coverage"] <= 0.5
    assert wearer.journal.verdict == -codes.MISSING


def test_only_boards_that_rest_get_a_schedule():
    assert schedule_part(load_board("armband-rp2040"), afwatch.load_model("default-ecg")) is None
    assert schedule_part(load_board("wristband-rp2040"), MODEL).factory.__name__ == "Schedule"
    assert describe(Power(mode="periodic", read_seconds=90, every_seconds=60), MODEL, "ppg") is None
