"""The whole firmware on the emulated Pico, with each kind of sensor."""

import afwatch
import pico
from afwatch.firmware import live

PATCH = 'chip = "rp2040"\n[spi]\nid = 0\nmiso = 16\nsck = 18\nmosi = 19\n'
PATCH += '[sensor]\nchip = "max30003"\ncs = 17\n'


def status_after(board, seconds):
    board.emulator.run(seconds)
    return live.ask_status(board, 30)


def test_the_armband_reads_clipped_r_waves_within_its_budget(rp2040):
    recording = afwatch.simulate("ecg", "sinus", 200).recording
    with pico.stepping("armband-rp2040", recording) as board:
        before = board.emulator.change("sensor", gain=3000)  # As R waves of 2.2 mV at 1,100.
        status = status_after(board, 75)
        assert pico.spent(before, board.emulator.status()) < 3_000_000
        assert (status["label"], status["fault"]) == ("non_af", None)
        board.emulator.change("sensor", offset=2)
        assert status_after(board, 65)["label"] == "unreadable"  # Verdicts come 50 s late.


def test_a_wristband_that_is_off_keeps_time_without_a_fault(rp2040):
    recording = afwatch.simulate("ppg", "sinus", 200).recording
    with pico.stepping("wristband-rp2040", recording) as board:
        emulator = board.emulator
        emulator.run(10)
        emulator.change("sensor", off_skin=True)
        before, after = emulator.run(5), emulator.run(200)
        pulses = [each["chips"]["sensor"]["led_pulses"] for each in (before, after)]
        assert pulses[1] - pulses[0] < 5 * 200
        off = live.ask_status(board, 30)
        emulator.change("sensor", off_skin=False)
        emulator.change("i2c", stuck=5)
        on = status_after(board, 80)
        log = live.download_log(board)
    assert (off["label"], off["sensor_ok"], off["faults"]) == ("unreadable", True, 0)
    assert (on["label"], on["sensor_ok"]) == ("non_af", True)
    assert on["fault"] is None
    assert abs(on["uptime"] - 50 - log["hours"][-1]["end"]) <= 10  # Verdicts come 50 s late.


def test_the_max30003_board_finds_af(rp2040, tmp_path):
    (tmp_path / "board.toml").write_text(PATCH)
    recording = afwatch.simulate("ecg", "af", 200).recording
    with pico.stepping(tmp_path / "board.toml", recording) as board:
        status = status_after(board, 75)
    assert (status["label"], status["faults"], status["fault"]) == ("af", 0, None)
