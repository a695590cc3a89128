"""Talks to firmware that is running: its status, its clock and its log."""

import re
import time
from datetime import UTC, datetime
from typing import Any

from afwatch import progress
from afwatch.analysis import LABELS, REASONS
from afwatch.firmware.assembly import LOG_FOLDER
from afwatch.firmware.faults import parse_fault, parse_faults
from afwatch.firmware.log import parse_log
from afwatch.firmware.records import EPOCH
from afwatch_device.firmware import loop
from afwatch_device.firmware.faults import FAULTS_FILE, GAVE_UP_FILE
from afwatch_hil import BoardError, deploy
from afwatch_hil.board import Board

_STATUS = re.compile(rb"(?:fault ([^\n]*)\t)?afwatch 1((?: -?\d+){9})\r?\n")


def ask_status(board: Board, patience: float = 3) -> dict[str, Any] | None:
    """Ask without stopping the firmware. None if it does not answer."""
    return _ask(board, patience)[0]


def _ask(board: Board, patience: float) -> tuple[dict[str, Any] | None, bool]:
    """The status, and whether the REPL answered in the firmware's place."""
    deadline, heard = time.monotonic() + patience, b""
    with board.talking():
        port = board.transport.serial
        port.reset_input_buffer()
        while time.monotonic() < deadline:
            port.write(b"?")
            heard += board.transport.read_until(1, b"\n", timeout=0.5, timeout_overall=1)
            if match := _STATUS.search(heard):
                fault = match[1] and parse_fault(match[1])
                return describe_status(*map(int, match[2].split())) | {"fault": fault}, False
            if b">>> " in heard or b"??" in heard:
                port.write(b"\x03")  # It is the REPL. Take the question marks off its line.
                return None, True
    return None, False


def describe_status(*values: int) -> dict[str, Any]:
    """From the nine numbers that the firmware gives."""
    uptime, rate, trust, settled, verdict, alerted, state, faults, failures = values
    label = "unreadable" if verdict < 0 else LABELS.get(verdict, "non_af")
    return {
        "uptime": uptime,
        "rate": rate or None,
        "quality": round(trust / 255, 2),
        "label": label if settled else None,
        "reason": REASONS.get(-verdict),
        "alert": bool(alerted),
        "sensor_ok": not state & loop.SENSOR_DOWN,
        "accelerometer_ok": not state & loop.ACCELEROMETER_DOWN,
        "resting": bool(state & loop.RESTING),
        "faults": faults,
        "log_failures": failures,
    }


def set_clock(board: Board, patience: float = 3) -> bool:
    """Tell the firmware the time, which also dates all that it has logged since it started."""
    if ask_status(board, patience) is None:
        return False
    with board.talking():
        board.transport.serial.write(b"T%d\n" % (datetime.now(UTC) - EPOCH).total_seconds())
    return ask_status(board) is not None


def start(board: Board) -> bool:
    """Run main.py, and set its clock. Return whether the firmware came up."""
    board.restart()
    with board.talking():
        board.transport.read_until(1, b"soft reboot\r\n", timeout=2)
    return set_clock(board, patience=8)


def why_it_gave_up(board: Board) -> dict[str, Any] | None:
    """The fault that left the board at its REPL, if one did. No running program is disturbed."""
    if not _ask(board, patience=3)[1]:
        return None
    with board.talking():
        board.transport.enter_raw_repl(soft_reset=False)
    try:
        if not {FAULTS_FILE, GAVE_UP_FILE} <= set(_log_files(board) or ()):
            return None
        faults = parse_faults({FAULTS_FILE: deploy.get(board, f"{LOG_FOLDER}/{FAULTS_FILE}")})
        return faults[-1] if faults else None
    finally:
        with board.talking():
            board.transport.exit_raw_repl()


def _log_files(board: Board) -> list[str] | None:
    board.exec("import os")
    if LOG_FOLDER not in board.eval("os.listdir()"):
        return None
    return board.eval(f"os.listdir({LOG_FOLDER!r})")


def download_log(board: Board) -> dict[str, Any]:
    """Stop the firmware, copy its log without erasing it, and start it again if it was running."""
    # On a port with no console, the firmware runs and says nothing.
    was_running = not board.transport.in_raw_repl and (set_clock(board) or not _ask(board, 2)[1])
    board.reset()
    try:
        if (files := _log_files(board)) is None:
            raise BoardError(
                "The board has no log. Install the firmware with `afwatch flash` first."
            )
        names = progress.track(files, "Downloading")
        return parse_log({name: deploy.get(board, f"{LOG_FOLDER}/{name}") for name in names})
    finally:
        if was_running:
            start(board)
