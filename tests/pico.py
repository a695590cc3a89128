"""The whole firmware on the emulated Pico."""

from contextlib import contextmanager

import afwatch
from afwatch.firmware import live
from afwatch.firmware.bench import make_bench
from afwatch.firmware.board_file import load_board
from afwatch.firmware.bundle import make_bundle
from afwatch_hil.flash import flash
from afwatch_hil.targets.pico.board import PicoBoard


@contextmanager
def running(board_file, recording, **model_changes):
    """Flashed and started, with the recording playing from its start."""
    wired = load_board(board_file)
    model = afwatch.load_model(wired.model or f"default-{wired.signal}").replace(**model_changes)
    with PicoBoard(make_bench(wired, recording)) as board:
        flash(board, make_bundle(model, wired.source, "armv6m", wired, heap=220_000))
        board.emulator.rewind()
        assert live.start(board)
        yield board


def spent(before, after):
    """Instructions a second, without those that wait for a bus."""
    change = {
        key: after[key] - before[key] for key in ("instructions", "bus_instructions", "seconds")
    }
    return (change["instructions"] - change["bus_instructions"]) / change["seconds"]
