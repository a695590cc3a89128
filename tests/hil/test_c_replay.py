import json
import os
import subprocess
import tty

import numpy as np
import pytest

import afwatch
from afwatch import Recording, analysis
from afwatch.detection.stream import Input, blocks
from afwatch.firmware.c_export import check_fits, make_export
from afwatch.model import default_model
from afwatch_device import codes
from afwatch_device.link import frames
from afwatch_hil import BoardError, wire
from afwatch_hil.c_board import CBoard
from afwatch_hil.targets.qemu_c import QemuCBoard
from hil.c_tools import HERE, STRICT, export, run
from hil.faulty import PATIENT, FaultyPort, after, garble, unplugged
from hil.test_plugin import run_pytest

pytestmark = pytest.mark.xdist_group("c_replay")

RECORDING = afwatch.simulate("ppg", "af", 35, fs=25).recording
BEATS = afwatch.simulate("beats", "af", 600).recording
MODEL = afwatch.load_model("pnn")

BUDGETS = {
    "ppg at 125 Hz with acceleration": ({"signal": "ppg", "fs": 125}, 20_000),
    "one channel of ecg": ({"signal": "ecg", "fs": 250}, 35_000),
    "three channels of ecg": ({"signal": "ecg", "fs": 250, "channels": 3}, 80_000),
}


@pytest.mark.parametrize("name", BUDGETS)
def test_the_default_models_keep_their_budgets(cross_compiler, name):
    options, instructions = BUDGETS[name]
    recording = afwatch.simulate(rhythm="af", seconds=40, rate=100, **options).recording
    if options["signal"] == "ecg":
        recording = Recording.from_ecg(recording.samples, recording.fs)
    outcome = afwatch.replay(recording, "qemu-c", samples_per_call=12)
    assert outcome.identical, outcome.mismatch
    assert outcome.result.burden == outcome.result.coverage == 1
    assert 5_000 < outcome.instructions / outcome.trace.signal_seconds <= instructions
    foreseen = check_fits(default_model(recording.signal), Input.of(recording), 2**20)
    assert foreseen == pytest.approx(outcome.trace.state_bytes, abs=32)
    if options["signal"] == "ppg":
        assert 2048 < outcome.trace.state_bytes < outcome.ram_bytes <= 10 * 1024
        assert 4096 < outcome.flash_bytes <= 32 * 1024


def test_a_real_recording_through_the_command(cross_compiler, data, cli):
    path = data / "e4_stress_predict" / "S06.zip"
    code, output, _ = cli("replay", path, "--target", "qemu-c", "--seconds", 45, "--json")
    verdict = json.loads(output)
    assert (code, verdict["identical"], verdict["arch"]) == (0, True, "c")
    assert verdict["heap_bytes"] == verdict["allocated_bytes"] == 0
    assert verdict["instructions"] > verdict["worst_call_instructions"] > 0
    assert verdict["ram_bytes"] > verdict["state_bytes"] > 0 < verdict["flash_bytes"]


def test_counts_repeat_and_smaller_calls_cost_more(cross_compiler):
    with QemuCBoard() as board:
        first, again, single = (
            afwatch.replay(BEATS, board, MODEL, samples_per_call=rows) for rows in (None, None, 1)
        )
    assert first.identical and single.identical
    assert first.instructions == again.instructions < single.instructions
    assert first.worst_call_instructions > single.worst_call_instructions


def test_the_plugin_takes_the_target(cross_compiler, tmp_path):
    (tmp_path / "test_c.py").write_text("""
import afwatch

def test_c(board):
    parity = afwatch.replay(afwatch.simulate("beats", "af", 60).recording, board, "pnn")
    assert parity.identical and parity.flash_bytes
""")
    done = run_pytest(tmp_path, "--hil-target", "qemu-c")
    assert done.returncode == 0, done.stdout


@pytest.fixture(scope="module")
def firmware(cross_compiler):
    """The target that names a user's own firmware: PPG at 25 Hz, built without a trace."""
    with QemuCBoard() as board:
        board.load(make_export(MODEL, Input.of(RECORDING)))
        board.serial.close()
        yield f"c:{board.serial.port}"


def test_a_firmware_on_a_port_replays_again_and_again(firmware):
    still = Recording.from_ppg(RECORDING.samples, 25 + 1e-9)
    for recording in (RECORDING, still):
        outcome = afwatch.replay(recording, firmware, MODEL.replace(name="renamed"))
        assert outcome.identical, outcome.mismatch
        assert outcome.result.coverage > 0.8
        assert codes.FEATURE not in outcome.trace.events[:, 0]
        assert not {"instructions", "flash_bytes"} & set(outcome.to_dict())


@pytest.mark.parametrize(
    ("recording", "model", "message"),
    [
        (RECORDING, "default-ppg", "holds the model pnn.*Use --model pnn"),
        (RECORDING, MODEL.replace(threshold=MODEL.threshold + 1), "holds the model pnn"),
        (Recording.from_ppg(RECORDING.samples, 25.01), MODEL, "PPG at 25 Hz.* --fs 25.01 "),
        (Recording.from_ppg(RECORDING.samples, 25, RECORDING.accel, 7), MODEL, "--accel-fs 7"),
        (BEATS, MODEL, "export again with --signal beats"),
    ],
)
def test_a_firmware_built_for_something_else_is_named(firmware, recording, model, message):
    with pytest.raises(afwatch.InputError, match=message):
        afwatch.replay(recording, firmware, model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "c:"], "Name the firmware's serial port"),
        (["--target", "c:no-such-port"], "Cannot open no-such-port"),
        (["--target", "qemu-c", "--bytecode"], "has no bytecode"),
    ],
)
def test_a_bad_target_is_refused(cli, tmp_path, options, message):
    cli("simulate", "--signal", "beats", "-o", tmp_path / "beats.csv")
    code, _, errors = cli("replay", tmp_path / "beats.csv", *options)
    assert code == 2
    assert message in errors


def test_a_silent_port_ends_in_a_clear_error(monkeypatch):
    monkeypatch.setattr("afwatch_hil.c_board._GREETINGS", (0.1, 0.1))
    inside, outside = os.openpty()
    try:
        with pytest.raises(BoardError, match="No replay server answers"):
            afwatch.replay(BEATS, f"c:{os.ttyname(outside)}", MODEL)
    finally:
        os.close(inside)
        os.close(outside)


@pytest.fixture(scope="module")
def program(sanitising_clang, tmp_path_factory):
    """The server on the host, under the sanitisers, with a model that does not ship."""
    model = MODEL.replace(threshold=MODEL.threshold + 1)
    folder = export(tmp_path_factory.mktemp("server"), model, Input("beats"))
    sources = [HERE / "serve.c", folder / "afwatch.c", folder / "afwatch_replay.c"]
    run(*sanitising_clang, *STRICT, "-I", folder, *sources, "-o", folder / "serve")
    return folder / "serve", model


class Served:
    """That server behind a pseudo-terminal, and a cable that a test can spoil."""

    def __init__(self, program, model):
        self._program, self.model = program, model
        self._inside, self._outside = os.openpty()
        tty.setraw(self._outside)
        self._start()
        self.board = CBoard(os.ttyname(self._outside))
        self.port = self.board.serial = FaultyPort(self.board.serial)

    def _start(self):
        self._process = subprocess.Popen([self._program], stdin=self._inside, stdout=self._inside)

    def _stop(self):
        crashed = self._process.poll()
        self._process.kill()
        self._process.wait()
        assert crashed is None

    def reset(self):
        self._stop()
        self._start()

    def close(self):
        self._stop()
        self.board.close()
        os.close(self._inside)
        os.close(self._outside)

    def check(self):
        trace = self.board.stream(blocks(BEATS), waits=PATIENT)
        np.testing.assert_array_equal(trace.events, analysis.trace(BEATS, self.model))
        return trace


@pytest.fixture
def served(program):
    server = Served(*program)
    yield server
    server.close()


def test_a_firmware_needs_no_clock_and_may_hold_any_model(served):
    outcome = afwatch.replay(BEATS, served.board, served.model)
    assert outcome.identical, outcome.mismatch
    assert "ram_bytes" not in outcome.to_dict()
    with pytest.raises(afwatch.InputError, match="another model or alert rule"):
        afwatch.replay(BEATS, served.board, MODEL)


@pytest.mark.parametrize("kind", ["drop", "flip", "duplicate", "text"])
def test_damage_in_both_directions_is_repaired(served, kind):
    served.port.on_write = garble(kind, 0.003)
    served.port.on_read = garble(kind, 0.001, seed=1)
    assert served.check().retries > 3


def test_a_frame_that_arrives_twice_is_fed_once(served):
    served.port.on_write = lambda data: data * 2
    served.check()


def test_a_replay_follows_one_that_broke_off_among_the_events(served):
    def leave(data):
        return unplugged(data) if wire.decode(data[1:-1]).kind == frames.CONTINUE else data

    served.port.on_write = leave
    with pytest.raises(BoardError, match="Lost contact"):
        served.check()
    served.port.on_write = None
    served.check()


def test_a_reset_ends_in_a_clear_error(served):
    def reset(data):
        served.port.on_write = None
        served.reset()
        return data

    served.port.on_write = after(5, reset)
    with pytest.raises(BoardError, match="reset during the replay"):
        served.check()


def test_noise_and_oversized_frames_do_no_harm(served):
    served.board.identify()
    served.port.write(np.random.default_rng(0).bytes(3000))
    for values in ([0] * 160, [70_000] * 80):
        served.port.write(wire.encode(1, frames.SIGNAL, values))
    served.check()
