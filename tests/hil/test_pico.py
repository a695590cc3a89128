"""The target rp2040."""

import json
import struct
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import afwatch
from afwatch_hil import BoardError
from afwatch_hil.targets import firmware, toolchain
from afwatch_hil.targets.pico import image, runtime
from afwatch_hil.targets.pico.board import PicoBoard

pytestmark = pytest.mark.xdist_group("pico")
RP2040, RP2350 = 0xE48BFF56, 0xE48BFF59


@pytest.fixture(scope="module")
def board(rp2040):
    with PicoBoard(in_step=True) as opened:
        yield opened


def uf2(flash, family=RP2040, start=0x10000000, size=256):
    pages = [flash[at : at + 256] for at in range(0, len(flash), 256)]
    return b"".join(
        b"UF2\nWQ]\x9e"
        + struct.pack("<6I476s", 0x2000, start + 256 * i, size, i, len(pages), family, page)
        + b"0o\xb1\n"
        for i, page in enumerate(pages)
    )


@pytest.mark.parametrize(("signal", "fs"), [("ppg", 50), ("ecg", 125)])
def test_replay_is_identical(board, signal, fs):
    simulated = afwatch.simulate(signal, "af", 35, fs=fs).recording
    recording = afwatch.Recording(signal, simulated.samples, fs)
    parity = afwatch.replay(recording, board)
    assert parity.identical, parity.mismatch
    assert (parity.arch, parity.trace.allocated_bytes) == ("armv6m", 0)
    assert len(parity.result.beats) > 30
    assert 50_000 < parity.instructions / 35 < 500_000


def test_the_quick_core_does_what_rp2040js_does(rp2040):
    node, emulator, _ = runtime.fetch()
    script, core = Path(__file__).with_name("core.js"), Path(image.__file__).parent / "js/core.js"
    assert int(subprocess.check_output([*node, script, emulator, core])) > 150_000


def test_in_step_its_time_moves_only_while_we_wait_for_it(board):
    board.reset()
    before = board.emulator.status()
    assert board.emulator.status() == before
    assert board.transport.serial.read(2) == b">"
    waited = board.emulator.status()["seconds"] - before["seconds"]
    assert waited == pytest.approx(board.transport.serial.timeout, abs=0.01)
    board.reset()


def test_files_outlast_a_power_cycle_and_the_watchdog(board):
    board.reset()
    board.exec("with open('kept', 'w') as f: f.write('x' * 5000)\nmark = 1")
    board.emulator.power_cycle()
    board.emulator.run(1)
    board.reset()
    assert board.eval("len(open('kept').read())") == 5000
    board.exec("import machine")
    assert board.eval("machine.reset_cause() == machine.PWRON_RESET")

    board.exec("machine.WDT(timeout=8000)")
    assert board.emulator.run(4)["watchdog_resets"] == 0
    assert board.emulator.run(20)["watchdog_resets"] == 1
    board.reset()
    board.exec("import machine")
    assert board.eval("machine.reset_cause() == machine.WDT_RESET")
    assert board.eval("len(open('kept').read())") == 5000


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize("access", ["p[0]", "p[0] = 1"])
def test_an_unaligned_access_faults(rp2040, bits, access):
    with PicoBoard(in_step=True) as board:
        board.exec(f"@micropython.viper\ndef f(at: int):\n p = ptr{bits}(at)\n {access}")
        board.exec("import uctypes\ndata = bytearray(16)\nat = uctypes.addressof(data)\nf(at + 4)")
        with pytest.raises(BoardError, match=f"faulted: .* not {bits} bit aligned"):
            board.exec(f"f(at + {bits // 16})")


def test_a_uf2_file_boots_and_the_plugin_finds_it(rp2040, tmp_path, monkeypatch):
    marked = image.load().replace(b"Raspberry Pi Pico", b"Blueberry Pi Pico")
    (tmp_path / "pico.uf2").write_bytes(uf2(marked))
    monkeypatch.setenv(image.VARIABLE, str(tmp_path / "pico.uf2"))
    (tmp_path / "test_it.py").write_text(
        "def test_it(board): assert board.info().machine == 'Blueberry Pi Pico with RP2040'"
    )
    command = [sys.executable, "-m", "pytest", "-q", "--hil-target", "rp2040"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout


PAGES = bytes(range(256)) * 4
BAD_UF2 = {
    "empty": b"",
    "a web page": b"<html>" * 200,
    "cut in a block": uf2(PAGES)[:-100],
    "cut between blocks": uf2(PAGES)[:-512],
    "a block twice": uf2(PAGES)[:-512] + uf2(PAGES)[:512],
    "another chip": uf2(PAGES, family=RP2350),
    "for RAM": uf2(PAGES, start=0x20000000),
    "no boot block": uf2(PAGES, start=0x10100000),
    "oversized blocks": uf2(PAGES, size=500),
}


@pytest.mark.parametrize("fault", BAD_UF2)
def test_a_bad_uf2_file_is_refused(tmp_path, fault):
    path = tmp_path / "pico.uf2"
    path.write_bytes(uf2(PAGES))
    assert image.load(path) == PAGES
    path.write_bytes(BAD_UF2[fault])
    with pytest.raises(BoardError, match="not a whole UF2 file"):
        image.load(path)


def test_flash_takes_the_target(rp2040, cli):
    code, output, _ = cli("flash", "rp2040", "--signal", "beats", "--model", "pnn")
    assert code == 0
    assert "RP2040" in output and "armv6m" in output


def test_what_is_missing_is_named(cli, tmp_path, monkeypatch):
    def complaint():
        code, output, errors = cli("flash", "rp2040")
        assert (code, output) == (2, "") and len(errors.splitlines()) <= 3
        return errors

    monkeypatch.setenv("AFWATCH_CACHE", str(tmp_path))
    monkeypatch.setattr(runtime, "find_node", lambda: None)
    assert "afwatch[rp2040]" in complaint()

    monkeypatch.setattr(runtime, "fetch", lambda: (["node"], tmp_path, tmp_path))
    monkeypatch.setenv(image.VARIABLE, str(tmp_path / "absent.uf2"))
    assert f"{image.VARIABLE}: Cannot read" in complaint()

    monkeypatch.delenv(image.VARIABLE)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt-get install gcc-arm-none-eabi" in complaint()

    monkeypatch.setattr(image, "missing_packages", list)
    monkeypatch.setattr(toolchain, "run", lambda *_: "file:/srv/ubuntu/\n")
    assert "no Debian mirror" in (errors := complaint()) and image.VARIABLE in errors


def test_of_those_who_need_a_build_at_once_one_makes_it(tmp_path):
    path, builds, together = tmp_path / "cache" / "image", [], threading.Barrier(2)

    def make(scratch, path):
        builds.append(scratch)
        with pytest.raises(threading.BrokenBarrierError):
            together.wait(0.5)
        (scratch / "made").write_text(json.dumps(len(builds)))
        firmware.keep(scratch / "made", path)

    # Each opens the lock for itself, so threads contend for it just as processes do.
    users = [
        threading.Thread(target=firmware.make_once, args=(path, "Making", make)) for _ in range(3)
    ]
    for user in users:
        user.start()
    for user in users:
        user.join()
    assert path.read_text() == "1"
    assert len(builds) == 1 and not builds[0].exists()


def test_a_failed_build_leaves_the_next_free_to_try(tmp_path):
    path = tmp_path / "image"
    with pytest.raises(BoardError, match="false failed"):
        firmware.make_once(path, "Making", lambda *_: toolchain.run(["false"]))
    assert firmware.make_once(path, "Making", lambda _, path: path.touch()).exists()
