"""Installs a bundle on a board, so that an interruption leaves the earlier install working."""

import hashlib
from collections.abc import Mapping

from serial.tools import list_ports

from afwatch_hil import BoardError, deploy
from afwatch_hil.board import Board

MAIN = "main.py"
_STAGED = ".new"
# MicroPython, Raspberry Pi, Espressif, Adafruit, Arduino, ST, Silicon Labs, WCH and FTDI.
_VENDORS = {0xF055, 0x2E8A, 0x303A, 0x239A, 0x2341, 0x0483, 0x10C4, 0x1A86, 0x0403}


def find_port() -> str:
    """The one serial port that looks like a board."""
    usb = [port for port in list_ports.comports() if port.vid is not None]
    ports = sorted(port.device for port in [p for p in usb if p.vid in _VENDORS] or usb)
    if not ports:
        raise BoardError(
            "No board found. Plug one in, name its port, or name qemu for the emulator."
        )
    if len(ports) > 1:
        raise BoardError(f"Several ports could be the board. Name one: {', '.join(ports)}.")
    return ports[0]


def sign(source: str) -> bytes:
    """Head a ``main.py`` with its own hash, by which a later flash knows that nobody edited it."""
    digest = hashlib.sha256(source.encode()).hexdigest()[:12]
    return f"# Written by afwatch ({digest}). Once edited, it is yours.\n{source}".encode()


def _is_ours(content: bytes) -> bool:
    return sign(content.partition(b"\n")[2].decode(errors="replace")) == content


def flash(
    board: Board,
    bundle: Mapping[str, bytes],
    *,
    force: bool = False,
    progress: deploy.Progress = lambda done: None,
) -> list[str]:
    """Put the bundle's modules in ``lib``, and its ``main.py`` if it has one. Return their paths.

    With ``force``, a user's own ``main.py`` is set aside as ``main.py.bak``.
    """
    files = {f"lib/{name}": data for name, data in bundle.items() if name.endswith(".mpy")}
    board.reset()
    if MAIN in bundle:
        present = board.eval("__import__('os').listdir()")
        existing = deploy.get(board, MAIN) if MAIN in present else None
        if existing is not None and not _is_ours(existing):
            if not force:
                raise BoardError(
                    "The board has a main.py of your own, so nothing was changed. Use --force to "
                    "replace it and keep a backup, or --keep-main to install only the modules."
                )
            backups = (f"{MAIN}.bak{number or ''}" for number in range(len(present) + 1))
            files[next(name for name in backups if name not in present)] = existing
        files[MAIN] = bundle[MAIN]

    # Each module is complete in itself, so the board works between any two of these renames.
    changed = deploy.differing(board, files)
    deploy.put(board, {path + _STAGED: files[path] for path in changed}, progress)
    board.exec(f"for path in {changed}: os.rename(path + '{_STAGED}', path)")
    if wrong := deploy.differing(board, files):
        raise BoardError(f"{wrong[0]} does not verify on the board. Flash it again.")
    return list(files)
