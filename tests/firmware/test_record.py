"""``record``, ``monitor`` and ``log`` against the whole firmware, on the emulated Pico."""

import contextlib
import csv
import json
import os
import pty
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import afwatch
import pico
from afwatch.firmware import live
from afwatch.firmware.capture import Capture
from afwatch.firmware.stream import Listener
from afwatch_device.firmware.stream import ALLOWANCE

pytestmark = pytest.mark.xdist_group("record")

COMMAND = [sys.executable, "-m", "afwatch"]


@contextlib.contextmanager
def started(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_the_whole_circle(rp2040, cli, tmp_path):
    played, recorded = tmp_path / "played.csv", tmp_path / "recorded.csv"
    assert cli("simulate", "-o", played, "--rhythm", "sinus:100,af:100")[0] == 0
    with started("emulate", "--play", played, "--speed", 12) as emulator:
        port = emulator.stdout.readline().strip()
        code, output, errors = cli("record", port, "--seconds", 200, "--wait", "-o", recorded)
        assert code == 0, errors
        assert "0:03:20 of PPG" in output
        assert json.loads(cli("monitor", port, "--seconds", 0, "--json")[1])["faults"] == 0
    rows = list(csv.DictReader(recorded.read_text().splitlines()[4:]))
    said = [row["board_verdict"] for row in rows[::500]]
    windows = json.loads(cli("analyze", recorded, "--json")[1])["windows"]
    # The board knew the signal beyond either end, and an onset may move by a window with what came
    # before. The recording begins at any moment, and a busy computer may lose frames.
    pairs = {
        (windows[i]["label"], said[i])
        for i in range(3, len(windows) - 3)
        if said[i] and len(set(said[i - 1 : i + 2])) == 1
        if all(window["reason"] != "gap" for window in windows[i - 2 : i + 3])
    }
    assert {("af", "af"), ("non_af", "non_af")} == pairs and len(windows) == len(said) == 20
    assert cli("replay", recorded, "--target", "unix")[0] == 0


@pytest.fixture(scope="module")
def board(rp2040):
    recording = afwatch.simulate("ppg", "af", 200).recording
    with pico.running("wristband-rp2040", recording, alert={"sustain": 20}) as board:
        yield board


@contextlib.contextmanager
def let_go(board, speed):
    board.transport.serial.close()
    board.emulator.set_speed(speed)
    try:
        yield board.port
    finally:
        board.transport.serial.open()


def after(board, seconds):
    """Wait by the board's clock."""
    until = board.emulator.status()["seconds"] + seconds
    while board.emulator.status()["seconds"] < until:
        time.sleep(0.05)


def test_a_host_that_stops_reading_does_not_stall_the_board(board):
    listener = Listener(board)
    assert listener.begin(patience=30)
    board.emulator.set_speed(0)
    capture = Capture(listener.status, aligned=False)
    before = board.emulator.status()
    for seconds in [1] * 5 + [40] + [1] * 8:
        board.emulator.run(seconds)
        assert board.transport.serial.in_waiting < ALLOWANCE + 1024
        capture.add(listener.poll())
    board.emulator.set_speed(1)
    status = live.ask_status(board, patience=30)
    assert (status["faults"], status["fault"]) == (0, None)
    sensor = board.emulator.status()["chips"]["sensor"]
    assert sensor["overflows"] == before["chips"]["sensor"]["overflows"]
    missing = np.isnan(capture.first(47).recording.samples[:, 0])
    assert 25 < missing.sum() / 50 < 40 and not missing[-50:].any()


def test_monitor_draws_in_a_terminal_and_prints_lines_into_a_pipe(board, cli):
    outside, inside = pty.openpty()
    terminal = {"TERM": "xterm", "PYTHONUTF8": "1", "COLUMNS": "80", "LINES": "24"}
    with let_go(board, 5) as port:
        with started(
            "monitor", port, "--seconds", 120, stdout=inside, env=os.environ | terminal
        ) as monitor:
            os.close(inside)
            shown = b""
            while b"Signal now  readable" not in shown:
                shown += os.read(outside, 65536)
            monitor.send_signal(signal.SIGINT)
            interrupted = time.monotonic()
            with contextlib.suppress(OSError):  # It has closed the terminal.
                while os.read(outside, 65536):
                    pass
            assert (monitor.wait(), monitor.stderr.read()) == (0, "")
            assert time.monotonic() - interrupted < 60, "--seconds ended it, and not Ctrl-C"
        os.close(outside)
        piped = cli("monitor", port, "--seconds", 0)[1]
    text = shown.decode(errors="replace")
    assert sum("\u2800" < character <= "\u28ff" for character in text) > 200
    assert "^   " in text and " a minute" in text
    assert piped.isascii() and piped.splitlines()[1] == "  Uptime  Rate  Quality  Verdict"


def test_log_exports_the_strip_behind_the_alert(board, cli, tmp_path):
    while not live.ask_status(board, patience=30)["alert"]:
        board.emulator.run(10)
    with let_go(board, 1) as port:
        code, output, errors = cli("log", port, "--strips", tmp_path, "-o", tmp_path / "log.json")
    assert code == 0, errors
    (strip,) = json.loads((tmp_path / "log.json").read_text())["strips"]
    assert strip["windows"][-1]["label"] == "af" and strip["date"]
    result = afwatch.analyze(afwatch.read(output.strip()))
    assert result.burden == 1 and result.duration == strip["end"] - strip["start"] >= 20


@pytest.mark.parametrize("ending", ["Ctrl-C", "cable"])
def test_an_interrupted_recording_is_whole(board, tmp_path, ending):
    file = tmp_path / "cut.edf"
    board.transport.serial.close()
    board.emulator.set_speed(5)
    with started("record", board.port, "-o", file) as record:
        assert any("Recording" in line for line in iter(record.stderr.readline, ""))
        after(board, 15)
        if ending == "cable":  # This comes last, as the board is gone.
            board.emulator.stop()
        else:
            record.send_signal(signal.SIGINT)
        output, errors = record.communicate(timeout=60)
    assert record.returncode == (2 if ending == "cable" else 0)
    assert ("are saved" in errors) == (ending == "cable") and "Traceback" not in errors
    assert str(file) in output and list(tmp_path.iterdir()) == [file]
    assert np.isfinite(afwatch.read(file).samples).sum() >= 5 * 50


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("absent -o x.txt", ".edf or .csv"),
        ("absent -o /proc/x/y.csv", "Choose another path"),
        ("absent -o x.csv --seconds inf", "Give --seconds"),
        pytest.param(f"absent -o {'x' * 300}.edf", "Choose another path", id="long"),
        ("absent -o x.csv", "Cannot open"),
        ("ble -o x.csv", "serial port"),
    ],
)
def test_bad_input_is_refused_before_anything_is_recorded(
    cli, tmp_path, monkeypatch, arguments, remedy
):
    monkeypatch.chdir(tmp_path)
    code, output, errors = cli("record", *arguments.split())
    assert (code, output, list(tmp_path.iterdir())) == (2, "", [])
    assert remedy in errors


def test_no_recording_or_log_is_written_over_unasked(cli, tmp_path):
    (kept := tmp_path / "kept.csv").write_text("precious")
    assert "--force" in cli("record", "absent", "-o", kept)[2]
    assert "Cannot open" in cli("record", "absent", "-o", kept, "--force")[2]
    for flags in (["--report", kept], ["--csv", "-o", kept]):
        assert "would overwrite" in cli("log", kept, *flags)[2]
    assert kept.read_text() == "precious"
