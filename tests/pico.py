"""The whole firmware on the emulated Pico."""

from contextlib import contextmanager

from afwatch.firmware.bench import playing
from afwatch.firmware.board_file import load_board


@contextmanager
def running(board_file, recording, **model_changes):
    """Flashed and started, with the recording playing from its start."""
    wired = load_board(board_file)
    model = wired.own_model().replace(**model_changes)
    with playing(wired, recording, model) as board:
        yield board


def spent(before, after):
    """Instructions a second, without those that wait for a bus."""
    change = {
        key: after[key] - before[key] for key in ("instructions", "bus_instructions", "seconds")
    }
    return (change["instructions"] - change["bus_instructions"]) / change["seconds"]
