import asyncio
import contextlib
import itertools
import json
import shutil
import sys
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
from bleak.exc import BleakError
from tests.bluetooth import computer, stack
from tests.bluetooth.world import ADDRESS, FOLDER

from afwatch.firmware import live, wireless, wireless_client, wireless_scan
from afwatch.firmware.log import load_log
from afwatch.firmware.records import EPOCH
from afwatch_device.bluetooth import protocol
from afwatch_device.bluetooth.download import BLOCK_BYTES
from afwatch_device.codes import AF, WINDOW
from afwatch_hil import BoardError
from support import STORED

LONG = bytes(range(256)) * 60
FAULT = "5\t0\t1\tOSError\tread < step < run\tthe bus is stuck"


@pytest.fixture
def run(world, monkeypatch):
    """Give the host a computer in that world. Returns what runs a coroutine there."""
    runner = SimpleNamespace(run=world.loop.run_until_complete)
    phone = runner.run(world.phone())
    monkeypatch.setattr(asyncio, "Runner", lambda: contextlib.nullcontext(runner))
    monkeypatch.setattr(wireless_scan, "BleakScanner", computer.BleakScanner)
    monkeypatch.setattr(wireless_client, "BleakClient", computer.BleakClient)
    monkeypatch.setattr(computer.BleakScanner, "world", world)
    for user in (computer.BleakScanner, computer.BleakClient):
        monkeypatch.setattr(user, "phone", phone)
    return runner.run


def refusal(cli, *arguments):
    code, output, errors = cli(*arguments)
    assert (code, output) == (2, "") and "Traceback" not in errors
    return " ".join(errors.split())


@pytest.mark.parametrize("port", ["ble", "ble:ada's Wrist", f"ble:{ADDRESS}"])
def test_monitor_shows_what_the_cable_would_and_sets_the_clock(world, run, cli, port):
    run(world.start(name="Ada's wrist"))
    world.firmware.fault = FAULT
    world.firmware.pipeline.emit(WINDOW, 0, AF, 0)
    before = datetime.now(UTC)
    code, output, _ = cli("monitor", port, "--seconds", 0, "--json")
    status = json.loads(output)
    assert code == 0 and status["label"] == "af"
    assert status.pop("fault")["message"] == "the bus is stuck"
    assert status == live.describe_status(*world.firmware.status())
    run(asyncio.sleep(1))
    assert world.journal.epoch + world.journal.uptime >= (before - EPOCH).total_seconds() - 1


def test_log_gives_what_the_folder_holds_with_the_open_hour(world, run, cli):
    shutil.copytree(STORED / "log-v2", FOLDER)
    run(world.start())
    for start in (0, 30, 60):
        world.firmware.pipeline.emit(WINDOW, start, AF, 0)
    code, output, _ = cli("log", "ble")
    assert code == 0 and json.loads(output) == load_log(Path(FOLDER))
    assert json.loads(output)["hours"][-1]["af_seconds"] == 90


def fetch(world, run, monkeypatch, mishap):
    """Download one long file. ``mishap(number, packet)`` sees each of its packets."""
    Path(FOLDER).mkdir()
    Path(FOLDER, "000001.v2").write_bytes(LONG)
    run(world.start(pairing_seconds=10))
    monkeypatch.setattr(wireless, "parse_log", dict)
    numbers = itertools.count(1)
    world.ble.tamper = lambda data: mishap(next(numbers), data) if len(data) > 100 else data
    with wireless.connect("ble") as link:
        return link.download_log(), next(numbers)


@pytest.mark.parametrize("kind", ["drop", "loss", "damage", "silence"])
def test_a_download_goes_on_from_where_it_failed(world, run, monkeypatch, kind):
    def mishap(number, packet):
        if number % 20 or number > 130:
            return packet
        if kind == "drop":
            world.ble.gap_disconnect(world.radio._server.peer.link)
        if kind == "silence":
            world.loop.call_soon(world.radio._own.download.stop)
        return packet[:-1] + bytes([packet[-1] ^ 1]) if kind == "damage" else None

    files, packets = fetch(world, run, monkeypatch, mishap)
    assert files == {"000001.v2": LONG}
    assert packets < (len(LONG) + 6 * 2 * BLOCK_BYTES) / 180


def test_a_file_that_is_deleted_meanwhile_is_left_out(world, run, monkeypatch):
    def mishap(_, packet):
        Path(FOLDER, "000001.v2").unlink(missing_ok=True)
        return packet

    assert fetch(world, run, monkeypatch, mishap)[0] == {}


def test_a_link_that_never_gains_is_given_up(world, run, monkeypatch):
    with pytest.raises(BoardError, match=r"Lost contact.*damaged"):
        fetch(world, run, monkeypatch, lambda *_: None)


def test_a_board_that_goes_away_is_reported(world, run):
    run(world.start())
    with wireless.connect("ble") as link:
        run(world.cut_power())
        with pytest.raises(BoardError, match="Lost contact"):
            link.status()


def test_closed_pairing_is_explained(world, run, cli):
    run(world.start(pairing_seconds=10))
    run(asyncio.sleep(10))
    assert "press the board's button" in refusal(cli, "log", "ble")


def test_a_board_that_cannot_pair_is_explained(world, run, cli):
    run(world.start(stack.PlainBLE, open_heart_rate=True))
    assert "cannot pair. Use the cable" in refusal(cli, "monitor", "ble")


def test_a_newer_service_is_refused(world, run, cli, monkeypatch):
    run(world.start())
    monkeypatch.setattr("afwatch_device.bluetooth.own_service.SERVICE_VERSION", 2)
    assert protocol.SERVICE_VERSION == 1 and "Upgrade afwatch" in refusal(cli, "log", "ble")


def test_none_or_several_are_explained(world, run, cli):
    run(world.start())
    assert "No board called 'other'" in refusal(cli, "log", "ble:other")
    twin = run(world.device("F0:00:00:00:00:02"))
    run(twin.start_advertising(advertising_data=world.ble.advertisement[1]))
    assert f"Several boards are in reach: 'afwatch' at {ADDRESS}, " in refusal(cli, "log", "ble")


@pytest.mark.parametrize("error", [BleakError("No Bluetooth adapters found."), FileNotFoundError()])
def test_a_computer_without_bluetooth_is_explained(cli, monkeypatch, error):
    async def discover(*_, **__):
        raise error

    monkeypatch.setattr(wireless_scan.BleakScanner, "discover", discover)
    assert "Check that it has an adapter" in refusal(cli, "monitor", "ble")


def test_a_missing_bleak_names_the_extra(cli, monkeypatch):
    monkeypatch.delitem(sys.modules, "afwatch.firmware.wireless_client")
    monkeypatch.setitem(sys.modules, "bleak", None)
    assert "pip install 'afwatch[ble]'" in refusal(cli, "monitor", "ble")


def test_other_ports_are_not_taken_for_bluetooth():
    assert not any(map(wireless.is_ble, [None, "COM3", "blender.json", "/dev/ble", "./ble"]))
