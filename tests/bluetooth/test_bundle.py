import ast
import platform
import shutil
import struct
import subprocess
from array import array
from pathlib import Path
from types import SimpleNamespace

import pytest
from benchmarks import radio_stub
from bumble.profiles.heart_rate_service import HeartRateService
from msgspec.structs import replace
from tests.bluetooth import stack
from tests.bluetooth.test_download import DATA, unpack
from tests.bluetooth.world import pulse_with_a_gap

from afwatch import AfwatchWarning, InputError
from afwatch.firmware.battery import estimate
from afwatch.firmware.bluetooth_table import Bluetooth
from afwatch.firmware.board_choice import board_for_arch
from afwatch.firmware.board_file import BoardFile, Custom, example_text, load_board
from afwatch.firmware.bundle import APP, compile_detector
from afwatch.firmware.radio import BONDS_FILE, check_radio
from afwatch_device.bluetooth.bonds import Bonds
from afwatch_hil.targets.unix import command


def compiled(board, arch):
    return compile_detector(board.own_model(), board.source, arch, board)


def test_the_compiled_firmware_serves_a_peer_on_micropython(unix, tmp_path):
    board = BoardFile(Custom("ppg", 50), watchdog=False, strip_kib=0, bluetooth=Bluetooth())
    arch = "x64" if platform.machine() == "x86_64" else "bytecode"
    (tmp_path / APP).write_bytes(compiled(board, arch))
    (tmp_path / "signal").write_bytes(array("i", pulse_with_a_gap(30, at=12)[0]))
    (tmp_path / "afwatch_log").mkdir()
    (tmp_path / "afwatch_log/strip000001.v1").write_bytes(DATA)
    shutil.copy(radio_stub.__file__, tmp_path / "bluetooth.py")
    shutil.copy(Path(__file__).with_name("on_micropython.py"), tmp_path)
    printed = subprocess.check_output(
        [*command(), "on_micropython.py"], cwd=tmp_path, stdin=subprocess.DEVNULL, timeout=100
    )
    seen = ast.literal_eval(printed.decode())
    parse = HeartRateService.HeartRateMeasurement.from_bytes
    heard = [parse(data) for data in seen[radio_stub.UUID(0x2A37)]]
    assert heard[-1].heart_rate == pytest.approx(75, abs=5) and heard[-1].sensor_contact_detected
    assert max(each for one in heard for each in one.rr_intervals or ()) < 1.1
    replies = seen[radio_stub.own(7)]
    assert unpack([p for p in replies if p[1] == 1]) == b"000000.v2\nstrip000001.v1\n"
    assert unpack([p for p in replies if p[1] == 2]) == DATA
    noon = (8 * 365 + 2 + 59) * 86400 + 12 * 3600
    assert struct.unpack("<I", seen["clock"])[0] == pytest.approx(noon + 15, abs=1)
    assert seen["alert"] == bytes(18) and len(seen[radio_stub.own(2)]) >= 19
    assert Bonds(str(tmp_path / BONDS_FILE)).find(stack.OURS, 0, bytes(7)) == bytes(88)


def test_only_a_board_that_asks_for_it_gets_the_radio():
    board = load_board("wristband-esp32s3")
    words = b"bluetooth", b"gatts_notify", b"HeartRateService"
    without = compiled(board, "bytecode")
    with_it = compiled(replace(board, bluetooth=Bluetooth()), "bytecode")
    assert [(word in without, word in with_it) for word in words] == [(False, True)] * 3
    assert b"BatteryService" not in with_it


def board_with(tmp_path, table, example="wristband-esp32s3"):
    path = tmp_path / "board.toml"
    path.write_text(f"{example_text(example)}\n[bluetooth]\n{table}")
    return load_board(path)


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ('name = ""', "1 to 20 printable"),
        ('name = "Zoë"', "1 to 20 printable"),
        (f'name = "{"x" * 21}"', "1 to 20 printable"),
        ("pairing_seconds = 3600", "pairing_seconds"),
        ("button_pin = 8", "used twice"),
        ("battery_pin = 40", "has no ADC"),
        ("battery_divider = 1", "battery_divider"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, table, fault):
    with pytest.raises(InputError, match=fault):
        board_with(tmp_path, table)


def test_a_chip_without_a_radio_is_refused():
    with pytest.raises(InputError, match="no Bluetooth"):
        replace(load_board("wristband-esp32s3"), chip="esp32s2", bluetooth=Bluetooth())


def test_a_build_for_a_pico_w_keeps_off_its_radio_and_warns(tmp_path):
    with pytest.raises(InputError, match="pin 29 is taken by the radio"):
        board_for_arch(
            board_with(tmp_path, "battery_pin = 29", "wristband-rp2040"), "ppg", "armv6m"
        )
    with pytest.warns(AfwatchWarning, match="cannot pair"):
        board_for_arch(board_with(tmp_path, "", "wristband-rp2040"), "ppg", "armv6m")


def test_flash_refuses_a_board_without_the_module(unix, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("afwatch.firmware.live.start", lambda _: False)  # It would wait in vain.
    board_with(tmp_path, "")
    code, _, errors = cli("flash", "unix", "--board", tmp_path / "board.toml")
    assert code == 2 and "has no Bluetooth" in errors


def test_flash_tells_what_a_port_that_cannot_pair_will_do(world, monkeypatch):
    names = {}
    target = SimpleNamespace(exec=lambda code: exec(code, names), eval=names.get)
    monkeypatch.setattr("bluetooth.BLE", stack.BLE)
    check_radio(Bluetooth(), target, "an ESP32-S3")
    monkeypatch.setattr("bluetooth.BLE", stack.PlainBLE)
    with pytest.raises(InputError, match=r"cannot pair \(a Pico W\)"):
        check_radio(Bluetooth(), target, "a Pico W")
    with pytest.warns(AfwatchWarning, match="only the heart rate"):
        check_radio(Bluetooth(open_heart_rate=True), target, "a Pico W")


def test_the_power_estimate_owns_up_to_the_radio():
    board = load_board("wristband-rp2040")
    with pytest.warns(AfwatchWarning, match="radio's current"):
        result = estimate(replace(board, bluetooth=Bluetooth()))
    assert "Pico asleep" not in [draw.part for draw in result.parts]
    assert result.days < estimate(board).days and "upper bound" in " ".join(result.notes)
