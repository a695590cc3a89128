"""``afwatch monitor`` and ``afwatch log``."""

import contextlib
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from afwatch.cli import options as o
from afwatch.cli import status_line
from afwatch.errors import DISCLAIMER, InputError
from afwatch.files import write_file
from afwatch_hil import BoardError

if TYPE_CHECKING:
    from afwatch_hil.board import Board

_Ask = Callable[[], dict[str, Any]]
_SILENT = "The firmware does not answer. Reset the board, or install it with `afwatch flash`."


def monitor(
    port: Annotated[
        str | None, Argument(help="A serial port, found if left out; or ble, or ble:NAME.")
    ] = None,
    seconds: Annotated[
        float | None, Option(min=0, help="Stop after this long; otherwise at Ctrl-C.")
    ] = None,
    as_json: o.Json = False,
    lines: Annotated[
        bool, Option("--lines", help="Print a line each second, as when the output is piped.")
    ] = False,
) -> None:
    """Show a running board's signal, beats, rate, quality and verdict."""
    from afwatch.firmware import live, wireless
    from afwatch_hil.flash import find_port
    from afwatch_hil.targets import open_target

    if port and wireless.is_ble(port):
        with wireless.connect(port) as link, contextlib.suppress(KeyboardInterrupt):
            link.set_clock()
            _print_lines(link.status, _deadline(seconds), as_json)
        return
    with open_target(port or find_port()) as board, contextlib.suppress(KeyboardInterrupt):

        def ask() -> dict[str, Any]:
            if (status := live.ask_status(board, patience=10)) is None:
                raise silence(board)
            return status

        if not live.set_clock(board, patience=6):
            raise silence(board)
        deadline = _deadline(seconds)
        if as_json or lines or not sys.stdout.isatty() or not _draw(board, ask, deadline):
            _print_lines(ask, deadline, as_json)


def _deadline(seconds: float | None) -> float:
    return time.monotonic() + (float("inf") if seconds is None else seconds)


def _print_lines(ask: _Ask, deadline: float, as_json: bool) -> None:
    if not as_json:
        print(f"{DISCLAIMER}\n{status_line.HEADING}")
    shown = None
    while True:
        status = ask()
        if status["fault"] != shown and not as_json:
            _tell_fault(shown := status["fault"])
        print(json.dumps(status) if as_json else status_line.line(status), flush=True)
        if time.monotonic() + 1 > deadline:
            break
        time.sleep(1)


def _tell_fault(fault: dict[str, Any] | None) -> None:
    from afwatch.firmware.faults import in_words

    if fault:
        print(f"The firmware restarted after {in_words(fault)}.")


def _draw(board: "Board", ask: _Ask, deadline: float) -> bool:
    """Return false if the terminal cannot show the signal, or the firmware cannot send it."""
    from rich.console import Console

    from afwatch.cli import live_view
    from afwatch.firmware.stream import Interrupted, Listener

    console = Console()
    while live_view.can_draw(console):
        fault = ask()["fault"]
        listener = Listener(board)
        if not listener.begin():
            o.complain(
                "This firmware sends no signal. `afwatch flash` installs one that does.", "note"
            )
            break
        _tell_fault(fault)
        with contextlib.suppress(Interrupted):  # Asking again tells why.
            live_view.show(listener, console, deadline)
            listener.end()
            return True
    return False


def silence(board: "Board") -> BoardError:
    """Why the firmware does not answer."""
    from afwatch.firmware import live
    from afwatch.firmware.faults import in_words

    if fault := live.why_it_gave_up(board):
        return BoardError(
            f"The firmware gave up after {in_words(fault)}. Check the board file and main.py, "
            "then run `afwatch flash` or reset the board."
        )
    return BoardError(_SILENT)


def log(
    source: Annotated[
        str | None,
        Argument(
            metavar="[PORT]",
            help="A serial port, found if left out; ble or ble:NAME; a saved log, or a copy of its folder.",
        ),
    ] = None,
    output: Annotated[Path | None, Option("--output", "-o", help="A .json or .csv file.")] = None,
    as_csv: Annotated[bool, Option("--csv/--json", help="What to print.")] = False,
    report: Annotated[Path | None, Option(help="Write an HTML report too.")] = None,
    strips: Annotated[
        Path | None, Option(help="Write the signal behind each alert to this folder, as EDF+.")
    ] = None,
) -> None:
    """Download a board's history, without erasing it."""
    from afwatch.firmware import live, wireless
    from afwatch.firmware.faults import in_words
    from afwatch.firmware.log import load_log, to_csv
    from afwatch_hil.flash import find_port
    from afwatch_hil.targets import open_target

    files = [Path(name).resolve() for name in (source, output, report) if name]
    if report and files.count(report.resolve()) > 1:
        raise InputError(f"The report would overwrite {report}. Give it another name.")
    if as_csv and output and files.count(output.resolve()) > 1:
        raise InputError(f"The CSV would overwrite {output}. Give it another name.")
    if source and wireless.is_ble(source):
        with wireless.connect(source) as link:
            link.set_clock()
            history = link.download_log()
    elif source and (Path(source).is_dir() or Path(source).is_file()):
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
    elif not report and not strips:
        print(text, end="")
    if strips:
        _export(history.get("strips", []), strips)
    if report:
        from afwatch.output.report import log_page

        write_file(report, log_page(history))


def _export(strips: list[dict[str, Any]], folder: Path) -> None:
    from afwatch.firmware.strips import as_recording, file_name
    from afwatch.output.board_recording import save

    if not strips:
        o.complain("The log has no strips. A board keeps one with each alert.", "warning")
    for strip in strips:
        save(as_recording(strip), path := folder / file_name(strip))
        print(o.printable(path))
