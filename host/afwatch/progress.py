"""Progress bars on standard error. The library is silent until the command line turns them on."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from afwatch.detection.stream import Block

_T = TypeVar("_T")
_QUIET_SECONDS = 0.5  # Shorter work shows nothing.
_LOG_SECONDS = 10  # Between lines, where standard error is not a terminal.

enabled = False


@contextmanager
def bar(description: str, total: float) -> Iterator[Callable[[float], object]]:
    """Give a function that takes how much is done. Inside another bar, this one stays hidden."""
    global enabled
    if not enabled:
        yield lambda done: None
        return
    enabled = False
    try:
        with (_drawn if sys.stderr.isatty() else _logged)(description, total or 1) as report:
            yield report
    finally:
        enabled = True


@contextmanager
def _drawn(description: str, total: float) -> Iterator[Callable[[float], object]]:
    from rich.console import Console
    from rich.progress import Progress

    display = Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    )
    task = display.add_task(description, total=total)
    shown_from = time.monotonic() + _QUIET_SECONDS

    def report(done: float) -> None:
        display.update(task, completed=done)
        if time.monotonic() > shown_from:
            display.start()

    try:
        yield report
    finally:
        display.stop()


@contextmanager
def _logged(description: str, total: float) -> Iterator[Callable[[float], object]]:
    due = time.monotonic() + _LOG_SECONDS

    def report(done: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _LOG_SECONDS
            print(f"{description}: {done / total:.0%}", file=sys.stderr)

    yield report


def track(items: Sequence[_T], description: str) -> Iterator[_T]:
    with bar(description, len(items)) as report:
        for done, item in enumerate(items, 1):
            yield item
            report(done)


def follow(blocks: "Iterable[Block]", seconds: float) -> "Iterator[Block]":
    with bar("Analysing", seconds) as report:
        done = 0.0
        for block in blocks:
            yield block
            done += block.seconds
            report(done)
