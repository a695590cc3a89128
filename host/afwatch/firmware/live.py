"""Talks to firmware that is running: its status, its clock and its log."""

import re
import time
from datetime import UTC, datetime
from typing import Any

from afwatch import progress
from afwatch.analysis import LABELS, REASONS
from afwatch.firmware.assembly import LOG_FOLDER
from afwatch.firmware.log import EPOCH, parse_log
from afwatch_hil import BoardError, deploy
from afwatch_hil.board import Board

_STATUS = re.compile(rb"afwatch 1((?: -?\d+){9})\r?\n")


def ask_status(board: Board, patience: float = 3) -> dict[str, Any] | None:
    """Ask without stopping the firmware. None if it does not answer."""
    deadline, heard = time.monotonic() + patience, b""
    with board.talking():
        port = board.transport.serial
        port.reset_input_buffer()
        while time.monotonic() < deadline:
            port.write(b"?")
            heard += board.transport.read_until(1, b"\n", timeout=0.5, timeout_overall=1)
            if match := _STATUS.search(heard):
                return _describe(*map(int, match[1].split()))
            if b">>> " in heard or b"??" in heard:
                port.write(b"\x03")  # It is the REPL. Take the question marks off its line.
                break
    return None


def _describe(*values: int) -> dict[str, Any]:
    uptime, rate, trust, settled, verdict, alerted, down, faults, failures = values
    label = "unreadable" if verdict < 0 else LABELS.get(verdict, "non_af")
    return {
        "uptime": uptime,
        "rate": rate or None,
        "quality": round(trust / 255, 2),
        "label": label if settled else None,
        "reason": REASONS.get(-verdict),
        "alert": bool(alerted),
        "sensor_ok": not down & 1,
        "accelerometer_ok": not down & 2,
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


def download_log(board: Board) -> dict[str, Any]:
    """Stop the firmware, copy its log without erasing it, and start it again if it was running."""
    was_running = set_clock(board)
    board.reset()
    try:
        board.exec("import os")
        if LOG_FOLDER not in board.eval("os.listdir()"):
            raise BoardError(
                "The board has no log. Install the firmware with `afwatch flash` first."
            )
        names = progress.track(board.eval(f"os.listdir({LOG_FOLDER!r})"), "Downloading")
        return parse_log({name: deploy.get(board, f"{LOG_FOLDER}/{name}") for name in names})
    finally:
        if was_running:
            start(board)
