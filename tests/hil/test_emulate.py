"""``afwatch emulate``, as a newcomer with no hardware uses it."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from afwatch_hil.board import Board


@contextlib.contextmanager
def emulating(folder, *arguments, stop=signal.SIGTERM):
    """Yields its port, and checks that it leaves nothing behind."""
    (scratch := folder / "scratch").mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "afwatch", "emulate", *map(str, arguments)],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            port = process.stdout.readline().strip()
            assert port, process.stderr.read()
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
            started = children.read_text().split() if children.exists() else []
            yield port
        finally:
            process.send_signal(stop)
            output, errors = process.communicate(timeout=300)
    assert (process.returncode, output) == (0, "")
    assert "Traceback" not in errors
    assert (f"afwatch monitor {port}" in errors) == ("--play" in arguments)
    assert not list(scratch.iterdir())
    assert not [pid for pid in started if Path("/proc", pid).exists()]


@pytest.mark.parametrize(
    ("kind", "options", "stop"),
    [("ppg", ["--board", "wristband-rp2040"], signal.SIGINT), ("ecg", [], signal.SIGTERM)],
)
def test_monitor_and_log_find_the_af_that_is_played(rp2040, cli, tmp_path, kind, options, stop):
    file = tmp_path / "af.csv"
    simulation = "--signal", kind, "--rhythm", "af", "--rate", 110, "--seconds", 200
    assert cli("simulate", "-o", file, *simulation)[0] == 0
    with emulating(tmp_path, *options, "--play", file, "--speed", 30, stop=stop) as port:
        # Its time runs free. What follows holds at every moment of this tape, and across its seam.
        status = {"uptime": 0, "label": None}
        while status["label"] != "af" and status["uptime"] < 190:
            code, output, errors = cli("monitor", port, "--seconds", 1.5, "--json")
            assert code == 0, errors
            status = json.loads(output.splitlines()[-1])
        assert status["label"] == "af"
        assert status["sensor_ok"] and status["faults"] == 0
        assert 85 < status["rate"] < 135
        code, output, errors = cli("log", port)
        assert code == 0, errors
        (episode,) = json.loads(output)["episodes"]
        assert episode["start"] <= 30


@pytest.mark.parametrize(
    ("arguments", "arch"),
    [([], "armv7em"), (["rp2040"], "armv6m"), (["--target", "rp2040"], "armv6m")],
)
def test_a_bare_board_waits_at_its_port(emulator, rp2040, tmp_path, arguments, arch):
    with emulating(tmp_path, *arguments) as port, Board(port) as board:
        assert board.info().arch == arch


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("qemu --board wristband-rp2040", "Name rp2040"),
        ("qemu --target rp2040", "Name one"),
        ("--speed 0", "Give 0.1 to"),
        ("--speed nan", "Give 0.1 to"),
        ("--fs 50", "--play"),
        ("--board wristband-esp32s3", 'chip = "rp2040"'),
        ("--board wristband-rp2040 --signal ecg", "another --board"),
        ("--board wristband-rp2040 --model default-ecg", "ecg"),
        ("--signal beats", "Play PPG or ECG"),
        ("--play absent.csv", "absent.csv"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(cli, arguments, remedy):
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    code, output, errors = cli("emulate", *arguments.split())
    assert (code, output) == (2, "")
    assert remedy in errors
    assert handlers == [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
