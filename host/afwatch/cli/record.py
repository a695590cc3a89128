"""``afwatch record``."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from afwatch import progress
from afwatch.cli import options as o
from afwatch.cli.stopping import until_stopped
from afwatch.errors import InputError, warn
from afwatch.output.summary import clock
from afwatch_hil import BoardError

if TYPE_CHECKING:
    from afwatch.firmware.capture import Capture
    from afwatch.firmware.stream import Listener

_ALIGNED_FROM = 60  # Seconds. A shorter recording has no verdict to line up with.
_MOST_VALUES = 2**28  # They are held in memory.


def record(
    port: Annotated[str | None, Argument(help="A serial port. Found if left out.")] = None,
    *,
    output: Annotated[Path, Option("--output", "-o", help="An .edf or .csv file.")],
    seconds: Annotated[
        float | None, Option(min=1, help="Stop after this much signal; otherwise at Ctrl-C.")
    ] = None,
    wait: Annotated[
        bool, Option("--wait", help="Stay for the board's last verdicts, about a minute more.")
    ] = False,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Save a running board's raw signal, acceleration and verdicts, while it goes on detecting."""
    from afwatch.cli.wearable import silence
    from afwatch.firmware import live, wireless
    from afwatch.firmware.capture import Capture
    from afwatch.firmware.stream import Listener
    from afwatch.output.board_recording import check_target
    from afwatch_hil.flash import find_port
    from afwatch_hil.targets import open_target

    if wireless.is_ble(port):
        raise InputError("The raw signal goes only over the cable. Give a serial port.")
    if seconds is not None and not math.isfinite(seconds):
        raise InputError("Give --seconds a number, or leave it out to record until Ctrl-C.")
    check_target(output, force)
    with open_target(port or find_port()) as board:
        if not live.set_clock(board, patience=6):
            raise silence(board)
        listener = Listener(board)
        if not listener.begin(patience=10):
            raise BoardError(
                "This firmware cannot stream. Run `afwatch flash` again, with no "
                "`stream = false` in the board file."
            )
        source = listener.status.source
        most = _MOST_VALUES // int(source.fs * source.channels + 3 * source.accel_fs)
        if seconds and seconds > most:
            raise InputError(f"That is too long for one file. Give --seconds {most} or less.")
        wanted = math.ceil(seconds or most)
        capture = Capture(listener.status, aligned=wait or wanted >= _ALIGNED_FROM)
        if (delay := capture.origin - listener.status.second) > 3:
            print(f"Waiting {delay} s for the board's next window.", file=sys.stderr)
        # Saving comes inside it too, so that a second Ctrl-C cannot cut that short.
        with until_stopped() as ignore_stops:
            fault = None
            try:
                _gather(listener, capture, wanted, wait, shows_bar=bool(seconds))
            except BoardError as error:
                fault = error
            finally:
                ignore_stops()
                _save(capture, wanted, output, fault)


def _gather(
    listener: "Listener", capture: "Capture", wanted: int, wait: bool, shows_bar: bool
) -> None:
    coming = iter(listener)
    while not capture.signal.seconds:
        capture.add(next(coming))
    print("Recording. Ctrl-C stops it, and keeps what has come.", file=sys.stderr)
    with progress.bar("Recording", wanted) as report:
        for items in coming:
            capture.add(items)
            capture.rested |= listener.status.values["resting"]
            done = capture.signal.seconds
            if shows_bar:
                report(min(done, wanted))
            # The acceleration comes up to a second after the signal.
            if done >= wanted + 1 and (not wait or capture.judged >= wanted):
                break
    listener.end()


def _save(capture: "Capture", wanted: int, output: Path, fault: BoardError | None) -> None:
    import numpy as np

    from afwatch.output.board_recording import save

    seconds = min(int(capture.signal.seconds), wanted)
    if not seconds:
        raise BoardError(
            f"{fault or 'It was stopped.'} No signal had come, so nothing was written."
        )
    taken = capture.first(seconds)
    save(taken, output)
    if capture.signal.lost:
        warn("Some samples were lost on the way, and are gaps. Keep the computer less busy.")
    if capture.rested:
        warn(
            "The sensor rested for some of the time, which is a gap. See [power] in the board file."
        )
    missing = np.isnan(taken.recording.samples[:]).mean() * seconds
    judged = sum(window.end - window.start for window in taken.windows)
    print(
        f"{o.printable(output)}: {clock(seconds)} of {taken.recording.signal.upper()}, "
        f"{missing:.1f} s missing, with the board's verdicts on {clock(judged)}"
    )
    if fault:
        raise BoardError(f"{fault} The first {clock(seconds)} are saved.")
