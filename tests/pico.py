"""The whole firmware on the emulated Pico."""

import time
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import serial

from afwatch.firmware.bench import playing
from afwatch.firmware.board_file import load_board
from afwatch_hil.targets.pico.board import SteppingPort


@contextmanager
def running(board_file, recording, *, in_step=False, **model_changes):
    """Flashed and started, with the recording playing from its start."""
    wired = load_board(board_file)
    model = wired.own_model().replace(**model_changes)
    with playing(wired, recording, model, in_step=in_step) as board:
        yield board


@contextmanager
def stepping(board_file, recording, **model_changes):
    """Like ``running``, but its time moves only by ``emulator.run`` and while we wait at its port."""
    with running(board_file, recording, in_step=True, **model_changes) as board, its_clock(board):
        yield board


@contextmanager
def its_clock(board):
    """The host's patience with a board in step counts that board's seconds."""
    own = {"monotonic": lambda: board.emulator.seconds, "sleep": board.emulator.run}
    clock = SimpleNamespace(**vars(time) | own)
    with patch("mpremote.transport_serial.time", clock), patch("afwatch.firmware.live.time", clock):
        yield


@contextmanager
def lent(board):
    """Yields the port of a stepping board, for a command in this process to open."""
    own, open_port = board.transport.serial, serial.serial_for_url

    class Borrowed(SteppingPort):
        def close(self):
            self._port.close()  # The board stays in step.

    own._port.close()
    try:
        with patch(
            "serial.serial_for_url",
            lambda *name, **options: Borrowed(open_port(*name, **options), board.emulator),
        ):
            yield board.port
    finally:
        own._port.open()


def spent(before, after):
    """Instructions a second, without those that wait for a bus."""
    change = {
        key: after[key] - before[key] for key in ("instructions", "bus_instructions", "seconds")
    }
    return (change["instructions"] - change["bus_instructions"]) / change["seconds"]
