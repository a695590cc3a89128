"""Where the device code can run."""

from afwatch_hil.board import Board


def open_target(target: str) -> Board:
    """Start ``"unix"`` or ``"qemu"``, or open a serial port."""
    if target == "unix":
        from afwatch_hil.targets.unix import UnixBoard

        return UnixBoard()
    if target == "qemu":
        from afwatch_hil.targets.qemu import QemuBoard

        return QemuBoard()
    return Board(target)
