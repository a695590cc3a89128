"""A pytest plugin for regression tests on a board. pytest loads it always, so it imports little."""

import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from afwatch_hil.board import Board
    from afwatch_hil.c_board import CBoard
    from afwatch_hil.replay import Trace


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("afwatch")
    group.addoption(
        "--hil-target",
        default="unix",
        help="unix (the default), qemu, rp2040, qemu-c, a serial port or c:PORT",
    )
    group.addoption("--hil-update", action="store_true", help="save golden traces anew")


@pytest.fixture(scope="session")
def board(pytestconfig: pytest.Config) -> "Iterator[Board | CBoard]":
    """The board that ``--hil-target`` names, open for the whole session."""
    from afwatch_hil import BoardError
    from afwatch_hil.targets import open_replay_target

    try:
        opened = open_replay_target(str(pytestconfig.getoption("--hil-target")))
    except BoardError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    with opened:
        yield opened


@pytest.fixture
def golden(request: pytest.FixtureRequest) -> "Callable[[Trace], None]":
    """Call it with a trace, to compare that with the one in ``golden/`` beside the test."""
    from afwatch_hil.compare import first_mismatch
    from afwatch_hil.golden import blame_model, load_trace, save_trace

    name = re.sub(r"[^\w.-]+", "_", request.node.nodeid.partition("::")[2]).strip("_")
    calls = 0

    def check(trace: "Trace") -> None:
        nonlocal calls
        calls += 1
        suffix = f".{calls}" if calls > 1 else ""
        path = request.path.parent / "golden" / request.path.stem / f"{name}{suffix}.json"
        if request.config.getoption("--hil-update"):
            save_trace(path, trace.events, trace.model)
        elif not path.is_file():
            pytest.fail(f"No golden trace at {path}. Save one with --hil-update.", pytrace=False)
        elif mismatch := first_mismatch(load_trace(path), trace.events):
            message = f"Against {path.name}, {mismatch}\n{blame_model(path, trace.model)}"
            pytest.fail(message.strip(), pytrace=False)

    return check
