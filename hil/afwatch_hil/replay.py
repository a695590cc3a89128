"""Streams blocks through the detector on a board, and collects its events."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from afwatch_device.link import frames
from afwatch_hil import BoardError, deploy
from afwatch_hil.blocks import Block
from afwatch_hil.board import Board
from afwatch_hil.link import WAITS, Link

FOLDER = "afwatch_replay"  # Apart from any installed firmware, which a replay leaves alone.
SERVER_SOURCE = "from afwatch_device.link.server import Server"

# The heap is measured around the detector's import and around its construction, without the link.
_LOAD = f"""
import gc, sys
sys.path.insert(0, '{FOLDER}')
def used():
    gc.collect()
    return gc.mem_alloc()
heap = -used()
import afwatch_model
heap += used()
from afwatch_server import Server
server = Server()
heap -= used()
pipeline = afwatch_model.build(server.sink)
heap += used()
"""


@dataclass(frozen=True)
class ModelStamp:
    name: str
    id: int  # A hash of all that decides its events.
    shipped: bool  # Whether it is one of afwatch's own, which an upgrade may change.


@dataclass(frozen=True, eq=False)
class Trace:
    """What a board did with some input."""

    events: NDArray[np.int32]  # One in each row.
    signal_seconds: float
    heap_bytes: int  # The detector's code and state. C takes none.
    allocated_bytes: int  # While it ran.
    busy_us: int  # In the pipeline, by the board's clock.
    worst_call_us: int
    retries: int
    state_bytes: int | None = None  # In C, the size of the detector's struct.
    stack_bytes: int | None = None  # In C, the peak, if the firmware measures it.
    model: ModelStamp | None = None


def install(board: Board, model: bytes, server: bytes, progress: deploy.Progress) -> None:
    """Copy the compiled detector and the compiled ``SERVER_SOURCE`` to the board."""
    files = {f"{FOLDER}/afwatch_model.mpy": model, f"{FOLDER}/afwatch_server.mpy": server}
    deploy.put(board, files, progress)


def start(board: Board) -> int:
    """Make a new ``pipeline`` on a fresh interpreter. Return the heap that it takes."""
    board.reset()
    board.exec(_LOAD)
    return board.eval("heap")


def stream(
    board: Board,
    blocks: Iterable[Block],
    heap_bytes: int = 0,
    progress: deploy.Progress | None = None,
    waits: Sequence[float] = WAITS,
) -> Trace:
    """Feed the pipeline that ``start`` made. ``progress`` hears the seconds of signal sent."""
    port = board.transport.serial
    with board.talking():
        board.transport.exec_raw_no_follow("server.serve(pipeline)")
        patience, port.timeout = port.timeout, 0.01
        try:
            trace = converse(Link(port, waits), blocks, progress, heap_bytes)
        except BaseException:
            board.transport.in_raw_repl = False  # Its state is unknown: the next use resets it.
            raise
        finally:
            with contextlib.suppress(OSError):
                port.timeout = patience
                port.write(b"\x03\x03")  # Ends the server, which gives Ctrl-C back.
        board.transport.follow(timeout=5)
    return trace


def converse(
    link: Link,
    blocks: Iterable[Block],
    progress: deploy.Progress | None,
    heap_bytes: int = 0,
    state_bytes: int | None = None,
) -> Trace:
    """Send the blocks to a server that is ready for them, and finish."""
    events: list[int] = []
    seconds = 0.0
    for block in blocks:
        kind = frames.MOTION if block.motion else frames.SIGNAL
        sent = 0
        while sent < len(block.values):
            values = block.values[sent : sent + frames.MAX_VALUES].tolist()
            count = link.fit(kind, values, block.channels)
            events += link.request(kind, values[:count])
            sent += count
            if progress:
                progress(seconds + block.seconds * sent / len(block.values))
        seconds += block.seconds
    events += link.request(frames.FINISH)
    stats = link.request(frames.STATS)
    if len(events) % 4 or len(stats) < 4:
        raise BoardError("The board's answers do not add up. Check the cable, and try again.")
    allocated, busy_s, busy_us, worst_us, *stack = stats
    return Trace(
        events=np.array(events, dtype=np.int32).reshape(-1, 4),
        signal_seconds=seconds,
        heap_bytes=heap_bytes,
        allocated_bytes=allocated,
        busy_us=busy_s * 10**6 + busy_us,
        worst_call_us=worst_us,
        retries=link.retries,
        state_bytes=state_bytes,
        stack_bytes=stack[0] if stack and stack[0] else None,
    )
