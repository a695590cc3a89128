"""``afwatch monitor`` and ``afwatch log``."""

import contextlib
import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from afwatch.cli import options as o
from afwatch.errors import DISCLAIMER
from afwatch.files import write_file
from afwatch.output.summary import REASONS, RHYTHMS, clock
from afwatch_hil import BoardError

if TYPE_CHECKING:
    from afwatch_hil.board import Board

_SILENT = "The firmware does not answer. Reset the board, or install it with `afwatch flash`."


def monitor(
    port: o.Port = None,
    seconds: Annotated[
        float | None, Option(min=0, help="Stop after this long; otherwise at Ctrl-C.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Show a running board's rate, quality and verdict, once a second."""
    from afwatch.firmware import live
    from afwatch.firmware.faults import in_words
    from afwatch_hil.flash import find_port
    from afwatch_hil.targets import open_target

    with open_target(port or find_port()) as board, contextlib.suppress(KeyboardInterrupt):
        if not live.set_clock(board, patience=6):
            raise _silence(board)
        if not as_json:
            print(f"{DISCLAIMER}\n  Uptime  Rate  Quality  Verdict")
        deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
        shown = None
        while True:
            status = live.ask_status(board, patience=10)
            if status is None:
                raise _silence(board)
            if status["fault"] and status["fault"] != shown and not as_json:
                shown = status["fault"]
                print(f"The firmware restarted after {in_words(shown)}.")
            print(json.dumps(status) if as_json else _line(status), flush=True)
            if time.monotonic() + 1 > deadline:
                break
            time.sleep(1)


def _silence(board: "Board") -> BoardError:
    from afwatch.firmware import live
    from afwatch.firmware.faults import in_words

    if fault := live.why_it_gave_up(board):
        return BoardError(
            f"The firmware gave up after {in_words(fault)}. Check the board file and main.py, "
            "then run `afwatch flash` or reset the board."
        )
    return BoardError(_SILENT)


def _line(status: dict[str, Any]) -> str:
    notes = {
        RHYTHMS.get(status["label"], "waiting for the first verdict"): True,
        REASONS.get(status["reason"], ""): status["reason"],
        "ALERT": status["alert"],
        "the sensor is resting": status["resting"],
        "the sensor does not answer": not status["sensor_ok"],
        "the accelerometer does not answer": not status["accelerometer_ok"],
        "the log cannot be written": status["log_failures"],
    }
    words = ", ".join(note for note, applies in notes.items() if applies)
    return f"{clock(status['uptime']):>8}  {status['rate'] or '-':>4}  {status['quality']:>7.0%}  {words}"


def log(
    source: Annotated[
        str | None,
        Argument(
            metavar="[PORT]",
            help="A serial port, found if left out; or a saved log, or a copy of its folder.",
        ),
    ] = None,
    output: Annotated[Path | None, Option("--output", "-o", help="A .json or .csv file.")] = None,
    as_csv: Annotated[bool, Option("--csv/--json", help="What to print.")] = False,
    report: Annotated[Path | None, Option(help="Write an HTML report too.")] = None,
) -> None:
    """Download a board's history, without erasing it."""
    from afwatch.firmware import live
    from afwatch.firmware.faults import in_words
    from afwatch.firmware.log import load_log, to_csv
    from afwatch_hil.flash import find_port
    from afwatch_hil.targets import open_target

    if source and (Path(source).is_dir() or Path(source).is_file()):
        history = load_log(Path(source))
    else:
        with open_target(source or find_port()) as board:
            history = live.download_log(board)
    for fault in history.get("faults", ()):
        outcome = "restarted" if fault["restarted"] else "gave up"
        o.complain(f"The firmware {outcome} after {in_words(fault)}.", "warning")
    as_csv = as_csv or (output is not None and output.suffix.lower() == ".csv")
    text = to_csv(history) if as_csv else json.dumps(history) + "\n"
    if output:
        write_file(output, text)
    elif not report:
        print(text, end="")
    if report:
        from afwatch.output.report import log_page

        write_file(report, log_page(history))
