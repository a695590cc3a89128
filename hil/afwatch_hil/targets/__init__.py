"""Where the device code can run."""

from afwatch_hil import BoardError
from afwatch_hil.board import Board
from afwatch_hil.c_board import CBoard


def runs_c(target: str) -> bool:
    return target == "qemu-c" or target.startswith("c:")


def open_replay_target(target: str) -> Board | CBoard:
    """Open what ``open_target`` does, ``"qemu-c"``, or C firmware as ``"c:PORT"``."""
    if target == "qemu-c":
        from afwatch_hil.targets.qemu_c import QemuCBoard

        return QemuCBoard()
    if target == "c:":
        raise BoardError("Name the firmware's serial port after 'c:', as in c:/dev/ttyACM0.")
    return CBoard(target.removeprefix("c:")) if runs_c(target) else open_target(target)


def open_target(target: str) -> Board:
    """Start ``"unix"``, ``"qemu"`` or ``"rp2040"``, or open a serial port."""
    if runs_c(target):
        raise BoardError(f"{target} runs C, and can only replay. Name qemu or a MicroPython board.")
    if target == "unix":
        from afwatch_hil.targets.unix import UnixBoard

        return UnixBoard()
    if target == "qemu":
        from afwatch_hil.targets.qemu import QemuBoard

        return QemuBoard()
    if target == "rp2040":
        from afwatch_hil.targets.pico.board import PicoBoard

        return PicoBoard()
    return Board(target)
