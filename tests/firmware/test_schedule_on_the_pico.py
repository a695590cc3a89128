"""The schedules in the whole firmware, on the emulated Pico with models of its chips."""

import pytest
from msgspec.structs import replace

import afwatch
import pico
from afwatch.firmware import live
from afwatch.firmware.board_file import example_text

pytestmark = [pytest.mark.usefixtures("rp2040"), pytest.mark.xdist_group("schedule")]


def share_on(board, seconds, chip="sensor"):
    before, after = board.emulator.status(), board.emulator.run(seconds)
    on = after["chips"][chip]["on_seconds"] - before["chips"][chip]["on_seconds"]
    return on / (after["seconds"] - before["seconds"])


def test_the_periodic_mode_rests_and_then_follows_af_to_an_alert(tmp_path):
    path = tmp_path / "board.toml"
    power = '[power]\nmode = "periodic"\nread_seconds = 30\nevery_seconds = 120\n'
    path.write_text(example_text("wristband-rp2040") + power)
    recording = afwatch.simulate("ppg", "sinus:100,af:300", fs=50).recording
    rule = replace(afwatch.load_model("default-ppg").alert, sustain=60)
    with pico.stepping(path, recording, alert=rule) as board:
        board.emulator.run(35)
        assert share_on(board, 30) == share_on(board, 30, "accelerometer") == 0
        status = live.ask_status(board)
        assert status["resting"] and status["sensor_ok"] and status["accelerometer_ok"]
        assert status["label"] == "non_af"
        board.emulator.run(95)
        assert share_on(board, 90) > 0.999
        status = live.ask_status(board)
        assert (status["alert"], status["faults"], status["fault"]) == (True, 0, None)
        log = live.download_log(board)
    (hour,) = log["hours"]
    assert (hour["burden"], hour["coverage"]) == (0.5, 1)
    assert hour["af_seconds"] > hour["scheduled_af_seconds"] == 30
    assert len(log["alerts"]) == 1


def test_the_led_rests_while_the_wrist_moves():
    recording = afwatch.simulate("ppg", "sinus:120", fs=50).recording
    with pico.stepping("wristband-rp2040", recording) as board:
        board.emulator.change("accelerometer", shaken=0.5)
        board.emulator.run(9)
        assert share_on(board, 65) == 0
        status = live.ask_status(board)
        assert (status["resting"], status["reason"]) == (True, "motion")
        board.emulator.change("accelerometer", shaken=0)
        board.emulator.run(3)
        assert share_on(board, 5) > 0.999
