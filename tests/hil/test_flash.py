import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from afwatch_codegen.bundle import compile_source
from afwatch_hil import BoardError, deploy
from afwatch_hil import flash as installer
from afwatch_hil.board import Board
from afwatch_hil.targets import firmware, open_target
from afwatch_hil.targets.qemu import Emulator
from hil.faulty import FaultyPort, after, unplugged


def bundle(version):
    module = compile_source(f"VERSION = {version}\nPAD = {bytes([version]) * 700!r}", "bytecode")
    return {"afwatch_model.mpy": module, "main.py": installer.sign(f"print({version})\n")}


def installed(board):
    board.reset()
    return board.eval("__import__('afwatch_model').VERSION")


@pytest.fixture
def fresh(emulator):
    with open_target("qemu") as board:
        yield board


def test_a_cut_at_any_point_leaves_an_install_that_works(fresh):
    real, outcomes = fresh.transport.serial, []
    for writes in range(5, 1000, 9):
        installer.flash(fresh, bundle(1))
        fresh.transport.serial = FaultyPort(real)
        fresh.transport.serial.on_write = after(writes, unplugged)
        try:
            installer.flash(fresh, bundle(2))
            break
        except BoardError:
            pass
        finally:
            fresh.transport.serial = real
            outcomes.append(installed(fresh))
    assert outcomes == sorted(outcomes)
    assert outcomes.count(1) > 5
    assert outcomes[-1] == 2


def test_damage_on_the_way_is_caught_before_it_is_installed(fresh):
    installer.flash(fresh, bundle(1))
    fresh.transport.serial = FaultyPort(fresh.transport.serial)
    fresh.transport.serial.on_write = lambda data: data.replace(b"\\x02\\x02", b"\\x02\\x07")
    with pytest.raises(BoardError, match="arrived damaged"):
        installer.flash(fresh, bundle(2))
    assert installed(fresh) == 1


@pytest.mark.parametrize("own", [b"print('mine')\n", installer.sign("pass\n") + b"print('more')\n"])
def test_a_users_main_is_replaced_only_by_force_and_then_kept(fresh, own):
    deploy.put(fresh, {"main.py": own})
    with pytest.raises(BoardError, match="--force"):
        installer.flash(fresh, bundle(1))
    assert fresh.eval("os.listdir()") == ["main.py"]
    assert deploy.get(fresh, "main.py") == own
    installer.flash(fresh, bundle(1), force=True)
    assert deploy.get(fresh, "main.py.bak") == own
    assert deploy.get(fresh, "main.py") == bundle(1)["main.py"]


def test_mpremote_installs_a_built_bundle(emulator, cli, tmp_path):
    assert (
        cli("build", "--signal", "beats", "--model", "pnn", "--arch", "armv7m", "-o", tmp_path)[0]
        == 0
    )
    machine = Emulator()
    try:
        code = "import afwatch_app; print(afwatch_app.build(print).window)"
        command = ["connect", machine.port, "mip", "install", "package.json", "+", "exec", code]
        output = subprocess.check_output([sys.executable, "-m", "mpremote", *command], cwd=tmp_path)
    finally:
        machine.stop()
    assert output.split()[-1] == b"30"


def ports(monkeypatch, *vendors):
    found = [SimpleNamespace(device=f"port{i}", vid=vid) for i, vid in enumerate(vendors)]
    monkeypatch.setattr(installer.list_ports, "comports", lambda: found)


def test_the_board_is_found_among_other_ports(monkeypatch):
    ports(monkeypatch, None, 0x1234, 0x2E8A)
    assert installer.find_port() == "port2"
    ports(monkeypatch, 0x2E8A, 0x303A)
    with pytest.raises(BoardError, match="port0, port1"):
        installer.find_port()
    ports(monkeypatch, None)
    with pytest.raises(BoardError, match="No board found"):
        installer.find_port()


def test_missing_system_packages_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("AFWATCH_CACHE", str(tmp_path))
    with pytest.raises(
        BoardError, match="qemu-system-arm gcc-arm-none-eabi libnewlib-arm-none-eabi"
    ):
        firmware.image()


@pytest.mark.parametrize("options", ["", "--board wristband-esp32s3"])
def test_the_emulator_takes_any_pins(emulator, cli, options):
    code, output, _ = cli("flash", "qemu", "--model", "lemay2016", *options.split())
    assert code == 0
    assert "The emulator has no sensors" in output


def test_a_classic_esp32_gets_no_other_chips_pins(emulator, cli, monkeypatch, tmp_path):
    info, name = Board.info, "Generic ESP32 module with ESP32"
    monkeypatch.setattr(Board, "info", lambda board: replace(info(board), machine=name))
    example = cli("boards", "wristband-esp32s3")[1]
    (tmp_path / "any.toml").write_text(example.replace('"esp32s3"', '"other"'))
    own = example.replace('"esp32s3"', '"esp32"').replace("= 8", "= 18").replace("= 9", "= 19")
    (tmp_path / "own.toml").write_text(own)
    machine = Emulator()
    try:
        flash = "flash", machine.port, "--model", "lemay2016"
        for options, message in [
            ([], 'set chip = "esp32"'),
            (["--board", "wristband-esp32s3"], "is for the esp32s3"),
            (["--board", tmp_path / "any.toml"], "pin 8 is taken by the flash"),
        ]:
            code, _, errors = cli(*flash, *options)
            assert code == 2
            assert message in errors
        with Board(machine.port) as board:
            assert board.eval("__import__('os').listdir()") == []
        assert cli(*flash, "--board", tmp_path / "own.toml")[0] == 0
        assert cli(*flash, "--no-firmware")[0] == 0
    finally:
        machine.stop()
