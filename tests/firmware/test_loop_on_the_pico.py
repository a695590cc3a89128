"""The heap's lock, faults, the date and sleep, on MicroPython's rp2 port."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest

import afwatch
import pico
from afwatch.firmware import live
from afwatch.firmware.faults import parse_faults
from afwatch_hil import deploy

pytestmark = pytest.mark.xdist_group("loop")

RUN = "import afwatch_app as app\napp.run(alone=True)\n"
# The first runs fail under the lock, after so many seconds.
FAILING = """import afwatch_app as app
step, lives = app.Firmware.step, %s
def broken(firmware):
    step(firmware)
    if lives[0] and firmware.journal.uptime >= lives[1]:
        lives[0] -= 1
        1 // 0
app.Firmware.step = broken
app.run(alone=True, on_alert=lambda seconds: open('alerted', 'w').close())
"""


@pytest.fixture(scope="module")
def board(rp2040):
    recording = afwatch.simulate("ppg", "af", 200).recording
    with pico.stepping("wristband-rp2040", recording, alert={"sustain": 20}) as board:
        yield board


def boot(board, main, seconds):
    board.reset()
    board.exec("import os\nfor name in os.listdir('afwatch_log'): os.remove('afwatch_log/' + name)")
    deploy.put(board, {"main.py": main.encode()})
    board.restart()
    board.transport.read_until(1, b"soft reboot\r\n")
    return board.emulator.run(seconds)


def faults_of(board):
    board.reset()
    return parse_faults({"faults.v1": deploy.get(board, "afwatch_log/faults.v1")})


def test_it_keeps_to_its_budget(board):
    before = boot(board, RUN, 20)
    after = board.emulator.run(20)
    assert live.ask_status(board)["fault"] is None
    assert pico.spent(before, after) < 300_000
    assert after["asleep_seconds"] == before["asleep_seconds"]  # A computer is attached.


def test_it_sleeps_on_a_battery_and_a_computer_can_still_reach_it(board):
    boot(board, RUN, 0.1)
    board.emulator.power_cycle(usb=False)
    before = board.emulator.run(8)
    after = board.emulator.run(12)
    assert after["asleep_seconds"] - before["asleep_seconds"] > 0.95 * 12
    assert after["chips"]["sensor"]["overflows"] == before["chips"]["sensor"]["overflows"]
    board.emulator.plug_in()
    board.emulator.run(1)
    status = live.ask_status(board)
    assert status["sensor_ok"] and status["rate"] and status["uptime"] >= 20
    assert status["fault"] is None
    board.reset()
    assert board.emulator.run(10)["watchdog_resets"] == before["watchdog_resets"]


def test_a_hosts_time_dates_the_later_runs(board):
    boot(board, RUN, 1)
    before = datetime.now(UTC)
    assert live.set_clock(board)
    after = datetime.now(UTC)
    boot(board, RUN, 1)
    board.reset()
    (run,) = live.download_log(board)["runs"]
    slack = timedelta(seconds=10)  # The board's own time between the two runs, and its rounding.
    assert before - slack < datetime.fromisoformat(run["date"]) < after + slack


def test_it_restarts_after_an_exception_with_the_episode_written(board, cli):
    board.emulator.rewind()
    boot(board, FAILING % [1, 85], 89)
    board.transport.serial.write(b"?")
    said = board.transport.read_until(1, b"\n")
    assert re.search(rb"afwatch 1((?: -?\d+){9})\r?\n", said)  # As the first release looks for it.
    with pico.lent(board) as port:
        code, output, _ = cli("monitor", port, "--seconds", 0)
    assert code == 0
    assert "restarted after ZeroDivisionError (divide by zero) in broken (main.py:7)" in output
    (fault,) = faults_of(board)
    assert (fault["uptime"], fault["restarted"]) == (85, True)
    log = live.download_log(board)
    assert [(e["run"], e["finished"]) for e in log["episodes"]] == [(1, True)]
    assert len(log["alerts"]) == 1 and "alerted" in board.eval("os.listdir()")


@pytest.mark.parametrize(
    ("main", "cause"),
    [
        (FAILING % [9, 1], "ZeroDivisionError"),
        (
            "import afwatch_app as app\napp.output_pin = lambda **_: app._pin(99)\napp.run(alone=True)",
            "ValueError",
        ),
    ],
    ids=["running", "building"],
)
def test_it_gives_up_and_leaves_the_repl_in_peace(board, cli, main, cause):
    before = boot(board, main, 12)
    after = board.emulator.run(20)
    assert after["watchdog_resets"] == before["watchdog_resets"]
    for chip in ("sensor", "accelerometer"):
        assert after["chips"][chip]["on_seconds"] == before["chips"][chip]["on_seconds"]
    with pico.lent(board) as port:
        code, _, errors = cli("monitor", port, "--json")
    assert code and f"gave up after {cause}" in errors
    assert [fault["restarted"] for fault in faults_of(board)] == [True, True, True, False]


def test_a_set_clock_outlasts_sleep_and_is_put_back(board, cli):
    main = (
        "import afwatch_app as app, machine\napp.unless_pico = lambda hz: hz\napp.run(alone=True)\n"
    )
    boot(board, main + "print('ends at', machine.freq())", 0.1)
    board.emulator.power_cycle(usb=False)
    before = board.emulator.run(8)
    board.emulator.plug_in()
    middle = board.emulator.run(1)
    after = board.emulator.run(2)
    assert middle["asleep_seconds"] > 0 < before["asleep_seconds"]
    cycles, seconds = (after[key] - middle[key] for key in ("idle_cycles", "idle_seconds"))
    assert cycles / seconds == pytest.approx(64e6)
    with pico.lent(board) as port:
        assert json.loads(cli("monitor", port, "--seconds", 0, "--json")[1])["sensor_ok"]
    board.transport.serial.write(b"\x03")
    assert b"ends at 125000000" in board.transport.read_until(1, b">>> ")


def test_the_armband_misses_no_beats_and_keeps_to_its_budget(rp2040):
    made = afwatch.simulate("ecg", "af", 100, rate=130, channels=3)
    with pico.stepping("armband-rp2040", made.recording) as board:
        before = board.emulator.run(5)
        after = board.emulator.run(85)
        assert live.ask_status(board, patience=10)["fault"] is None
        (hour,) = live.download_log(board)["hours"]
    beats = made.beats[made.beats < hour["end"]]
    assert hour["heart_rate"] == pytest.approx(
        60 * (len(beats) - 1) / (beats[-1] - beats[0]), abs=2
    )
    assert (hour["coverage"], hour["burden"]) == (1, 1)
    assert pico.spent(before, after) < 3_000_000
