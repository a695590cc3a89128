"""Getting hold of a board that has crashed, and letting go of it."""

import errno
import itertools
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from afwatch_hil import BoardError, deploy, watchdog
from afwatch_hil.board import Board
from afwatch_hil.targets import open_target
from afwatch_hil.targets.pico.board import PicoBoard
from hil.faulty import FaultyPort, unplugged
from pico import its_clock

CRASH = b"import machine\nmachine.WDT(timeout=8000)\nraise ValueError\n"


@pytest.fixture(scope="module")
def pico(rp2040):
    with PicoBoard(in_step=True) as board:
        yield board


@pytest.fixture
def crashed(pico):
    deploy.put(pico, {"main.py": CRASH})
    pico.restart()
    pico.transport.read_until(1, b"ValueError", timeout=10)
    with its_clock(pico):
        yield pico


def resets_in(board, seconds):
    earlier = board.emulator.status()["watchdog_resets"]
    return board.emulator.run(seconds)["watchdog_resets"] - earlier


def before(sent, skipped, fault):
    """Strike once, at a write that holds these bytes."""
    writes = itertools.count()

    def write(data):
        if sent in data and next(writes) == skipped:
            fault()
        return data

    return write


@pytest.mark.xdist_group("crashed pico")
class TestAfterACrash:
    def test_the_watchdog_is_released(self, crashed):
        assert resets_in(crashed, 9) == 1
        crashed.reset()
        assert resets_in(crashed, 20) == 0

    @pytest.mark.parametrize(
        ("sent", "skipped"),
        [(b"\x01", 0), (b"import", 0), (b"\x04", 1)],
        ids=["prompt", "release", "soft reset"],
    )
    def test_a_reset_in_the_handshake_is_survived(self, crashed, monkeypatch, sent, skipped):
        port, resets = FaultyPort(crashed.transport.serial), []
        port.on_write = before(sent, skipped, lambda: resets.append(crashed.emulator.power_cycle()))
        monkeypatch.setattr(crashed.transport, "serial", port)
        assert crashed.info().arch == "armv6m"
        assert resets
        assert resets_in(crashed, 9) == 0


@pytest.fixture
def fresh(emulator):
    with open_target("qemu") as board:
        board.transport.serial = FaultyPort(board.transport.serial)
        yield board


def test_a_port_that_goes_away_in_the_handshake_is_opened_again(fresh):
    port = fresh.transport.serial
    port.on_write = before(b"import", 0, port.close)
    assert fresh.eval("6 * 7") == 42


def test_a_port_that_stays_away_is_named(fresh, monkeypatch):
    monkeypatch.setattr("afwatch_hil.board._REBOOT_SECONDS", 0.3)
    fresh.emulator.stop()
    with pytest.raises(BoardError, match="Check the cable"):
        fresh.reset()


MACHINE = b"""
WDT_RESET, fed, timers = 3, [], []
def reset_cause(): return 1
class WDT:
    def __init__(self, timeout): pass
    def feed(self): fed.append(1)
class Timer:
    def __init__(self, number): pass
    def init(self, period, callback): timers.append(callback)
"""


@pytest.mark.parametrize(("app", "fed"), [(b"class Watchdog: pass", [1]), (b"pass", [])])
def test_elsewhere_a_timer_feeds_it_but_only_if_the_firmware_had_one(fresh, app, fed):
    deploy.put(fresh, {"machine.py": MACHINE, "afwatch_app.py": app})
    fresh.exec("import afwatch_app")
    for _ in range(2):  # Each soft reset ends the timer.
        fresh.reset()
        fresh.exec("import machine\nfor tick in machine.timers: tick(None)")
        assert fresh.eval("machine.fed") == fed


def run_as(code, platform, name=""):
    machine = Mock(mem32={})
    system = SimpleNamespace(platform=platform, implementation=SimpleNamespace(_machine=name))
    modules = {"sys": system, "machine": machine}
    exec(code, {"__builtins__": {"__import__": lambda name, *_: modules[name]}})
    return machine


def test_the_chips_that_are_not_emulated_get_their_own_release():
    assert run_as(watchdog.RELEASE, "rp2", "Raspberry Pi Pico2 with RP2350").mem32 == {
        0x400D8000: 0
    }
    run_as(watchdog.HOLD, "esp32").WDT.assert_called_once_with(timeout=24 * 3600 * 1000)


class Lines:
    """A port that has RTS and DTR, unless it fails."""

    def __init__(self, failure=None):
        vars(self).update(failure=failure, steps=[])

    def __setattr__(self, line, level):
        if self.failure:
            raise OSError(self.failure, "no such line")
        self.steps.append((line, level))

    def close(self):
        self.steps.append("close")

    write = staticmethod(unplugged)


@pytest.mark.parametrize("failure", [None, errno.ENOTTY, errno.EIO, errno.EINVAL])
def test_closing_drops_rts_before_dtr_and_always_closes(failure):
    board = Board("loop://")
    board.transport.in_raw_repl = True
    board.transport.serial = port = Lines(failure)
    board.close()
    assert port.steps == [("rts", False), ("dtr", False)] * (not failure) + ["close"]
