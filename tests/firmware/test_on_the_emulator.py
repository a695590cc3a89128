"""The shipped main.py and drivers on the emulated Cortex-M3, against chip models."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import resample_poly

import afwatch
from afwatch import Recording
from afwatch.analysis import decode
from afwatch.detection import detector
from afwatch.detection.stream import Block, Input
from afwatch.firmware import live
from afwatch.firmware.board_file import example_text, load_board
from afwatch.firmware.bundle import make_bundle
from afwatch_device import codes
from afwatch_hil import deploy
from afwatch_hil.flash import flash
from afwatch_hil.targets import open_target

BENCH = Path(__file__).parent / "bench"
SCENARIO = (BENCH / "scenario.py").read_bytes()
QUICK_ALERT = {"sustain": 60, "quiet": 0}
PATCH = 'chip = "rp2040"\nalert_pin = 15\n[spi]\nid = 0\nmiso = 16\nsck = 18\nmosi = 19\n'
PATCH += '[sensor]\nchip = "max30003"\ncs = 17\n'
ARMBAND = 'alert_pin = 15\n[sensor]\nchip = "analog"\npins = [26, 27]\nlead_off = [[10], [11]]\nrate = 125\n'


def real(data, signal, rate, parts):
    """Stretches of real recordings end to end, as 16-bit counts."""
    pieces = []
    for record, seconds in parts:
        samples = afwatch.read(
            data / "mimic_perform_af" / f"mimic_perform_{record}", signal
        ).samples
        piece = samples[25000 : 25000 + 125 * seconds, 0]
        pieces.append(resample_poly((piece - piece.mean()) / piece.std(), rate, 125) * 600)
    return np.rint(np.concatenate(pieces))


def install(board, tmp_path, toml, tapes):
    (tmp_path / "board.toml").write_text(toml)
    wired = load_board(tmp_path / "board.toml")
    model = afwatch.load_model(f"default-{wired.signal}").replace(alert=QUICK_ALERT)
    flash(board, make_bundle(model, wired.source, "armv7m", wired))
    files = {f"lib/{name}.py": (BENCH / f"{name}.py").read_bytes() for name in ("machine", "chips")}
    deploy.put(board, files | {name: tape.astype("<i2").tobytes() for name, tape in tapes.items()})
    return model


def play(board, scenario):
    """Boot into main.py, and wait until the scenario presses Ctrl-C."""
    deploy.put(board, {"lib/scenario.py": SCENARIO + scenario.encode()})
    board.restart()
    board.transport.read_until(1, b"soft reboot\r\n")
    said = board.transport.read_until(1, b">>> ", timeout=900)
    assert b"Error" not in said, said[-300:].split(b"\n")[:5]
    board.transport.enter_raw_repl(soft_reset=False)
    board.exec("import machine, scenario")
    return board.eval("(machine.pins[15].changes, machine.feeds[1:])")


def spans(log, run):
    return [(e["start"], e["end"]) for e in log["episodes"] if e["run"] == run]


@pytest.fixture(scope="module")
def band(data, emulator, tmp_path_factory):
    ppg = real(data, "ppg", 50, [("non_af_013", 110), ("af_004", 90)])
    wrist = afwatch.read(data / "e4_stress_predict" / "S06.zip").accel[:]
    accel = np.rint(
        1000
        * wrist[
            np.argmin(
                np.convolve(np.abs(np.diff(wrist, axis=0)).sum(axis=1), np.ones(200), "valid")
            ) :
        ][:100]
    )
    with open_target("qemu") as board:
        model = install(
            board,
            tmp_path_factory.mktemp("band"),
            example_text("wristband-rp2040"),
            {"ppg": ppg, "acc": accel},
        )
        yield board, model, ppg


@pytest.mark.xdist_group("wristband")
class TestTheWristband:
    WIRING = "I2C = {0x57: chips.Max30102(chips.Tape('ppg', 1), 50, %s),\n"
    WIRING += "0x18: chips.Lis3dh(chips.Tape('acc', 3), 25, %s)}\n"

    def test_it_logs_the_episodes_that_the_host_finds(self, band):
        board, model, ppg = band
        # The two chips' clocks are 3% apart, and the tape goes round.
        changes, (longest_wait, timeout) = play(board, self.WIRING % (8000, -22000) + "STOP = 500")
        first = board.eval("scenario.I2C[0x57].cleared_at")
        log = live.download_log(board)
        samples = np.tile(ppg, 3)[first:].astype(np.int32) - 120000
        samples[:12] = codes.GAP  # While the LED settles.
        pipeline = detector.describe(model, Input("ppg", 50))
        events = detector.run(pipeline, [Block(samples)])
        host = decode(events, Recording.from_ppg(samples, 50), model, len(samples) / 50)
        assert spans(log, len(log["runs"])) == [(e.start, e.end) for e in host.episodes[:2]]
        assert [alert["time"] for alert in log["alerts"]] == [
            alert.time for alert in host.alerts[:2]
        ]
        assert changes == [1, 0, 1, 0]
        intervals = np.rint(1000 * np.diff(host.beats))
        logged = log["alerts"][0]["intervals_ms"]
        assert min(np.abs(intervals[i : i + 60] - logged).max() for i in range(400)) == 0
        assert longest_wait < 1000 < 8000 < timeout  # Fed often, and let go at Ctrl-C.

    def test_faults_give_gaps_and_no_af(self, band):
        board, *_ = band
        faults = "0, (100, 130), (40, 41, 200, 260)", "0, (150, 170), (20,)"
        scenario = self.WIRING % faults + "I2C[0x57].tape.size = 11000\n"
        play(
            board,
            scenario
            + "STALLS = [(second, 700 + second) for second in range(140, 230, 7)]\nSTOP = 300",
        )
        assert board.eval("scenario.I2C[0x57].overflows") > 10
        log = live.download_log(board)
        hour = log["hours"][-1]
        assert (hour["af_seconds"], spans(log, hour["run"])) == (0, [])
        assert 0.3 < hour["coverage"] < 0.9
        assert abs(hour["end"] - 250) <= 10  # The time base held.

    def test_the_led_is_turned_down_until_the_signal_no_longer_clips(self, band):
        board, *_ = band
        bright = "I2C[0x57].light = 320000\n"
        play(board, self.WIRING % (0, 0) + bright + "STOP = 100")
        assert board.eval("scenario.I2C[0x57].registers[0x0D]") == 13
        assert live.download_log(board)["hours"][-1]["coverage"] >= 0.8

    def test_monitor_and_log_work_while_it_runs(self, band, cli, tmp_path):
        board, model, ppg = band
        # Its time runs free, so the tape is whole beats of sinus rhythm, alike at every moment.
        beats = afwatch.analyze(Recording.from_ppg(ppg, 50), model).beats[20:29]
        start, stop = np.rint(50 * beats[[0, -1]]).astype(int)
        scenario = self.WIRING.replace("'ppg'", "'steady'") % (0, 0)
        steady = ppg[start:stop].astype("<i2").tobytes()
        deploy.put(board, {"steady": steady, "lib/scenario.py": SCENARIO + scenario.encode()})
        assert live.start(board)
        while live.ask_status(board, patience=30)["label"] is None:
            pass  # Until it has something to show and to log.
        board.transport.serial.close()
        try:
            code, output, _ = cli("monitor", board.port, "--seconds", 1.5, "--json")
            assert code == 0 and output
            for status in map(json.loads, output.splitlines()):
                assert status["sensor_ok"]
                assert status["rate"] == pytest.approx(60 * 8 / np.ptp(beats), abs=2)
            first, second = (json.loads(cli("log", board.port)[1]) for _ in range(2))
            assert cli("log", board.port, "-o", tmp_path / "log.csv")[0] == 0
            assert "Verdict" in cli("monitor", board.port, "--seconds", 0)[1]
        finally:
            board.transport.serial.open()
            board.reset()  # Left to run, it would take a whole core.
        assert first["runs"][-1]["date"].startswith("20")
        assert second["hours"][: len(first["hours"])] == first["hours"] != []
        assert (tmp_path / "log.csv").read_text().startswith("kind,run,start")


@pytest.mark.parametrize("kind", ["max30003", "analog"])
def test_an_ecg_board_finds_af_and_reads_nothing_into_its_faults(data, emulator, tmp_path, kind):
    rate = 128 if kind == "max30003" else 125
    ecg = real(data, "ecg", rate, [("non_af_013", 70), ("af_002", 140)])
    if kind == "max30003":
        toml, tape = PATCH, ecg
        scenario = "SPI = chips.Max30003(chips.Tape('ecg', 1), 128, 0, (40, 43))\n"
        scenario += "SPI.leads_off, SPI.recovering = (10, 22), (25, 36)\n"
    else:
        toml, tape = ARMBAND, ecg
        scenario = "TAPE = chips.Tape('ecg', 1)\nLEADS_OFF = {10: (10, 30), 11: (20, 40)}\n"
        scenario += "import afwatch_app\nafwatch_app.board_clock = Clock\n"
    with open_target("qemu") as board:
        model = install(board, tmp_path, toml, {"ecg": tape})
        changes, _ = play(board, scenario + "STALLS = [(46, 1500), (52, 300)]\nSTOP = 205")
        log = live.download_log(board)
    (episode,) = afwatch.analyze(Recording.from_ecg(ecg, rate), model).episodes
    ((start, end),) = spans(log, 1)
    assert abs(start - episode.start) <= 10  # The gaps shift the windows a little.
    assert end == log["hours"][0]["end"] == 150
    assert changes == [1, 0]
    assert 0.6 < log["hours"][0]["coverage"] < 0.95
