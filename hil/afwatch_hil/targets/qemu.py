"""A Cortex-M3 under QEMU, with 31-bit small integers and a count of its instructions."""

import atexit
import os
import re
import subprocess
from pathlib import Path

from afwatch_hil import BoardError
from afwatch_hil.board import Board
from afwatch_hil.targets import firmware


class Emulator:
    """The running machine. Any serial tool can open ``port``.

    It runs MicroPython, unless it is given another ``image``.
    """

    def __init__(self, image: Path | None = None) -> None:
        self._held: int | None = None
        self._process = subprocess.Popen(
            [
                *("qemu-system-arm", "-M", "mps2-an385", "-icount", "shift=0", "-nodefaults"),
                *("-display", "none", "-serial", "pty", "-kernel", image or firmware.image()),
            ],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        atexit.register(self.stop)
        assert self._process.stdout
        said = ""
        for line in self._process.stdout:
            said += line
            if match := re.search(r"redirected to (\S+)", line):
                self.port = match[1]
                self._hold_open()
                return
        self.stop()
        raise BoardError(f"QEMU did not start: {said.strip()}")

    def wait(self) -> None:
        self._process.wait()

    def _hold_open(self) -> None:
        """QEMU takes up to a second to notice each new client, unless one never leaves."""
        import tty

        self._held = os.open(self.port, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self._held)

    def stop(self) -> None:
        atexit.unregister(self.stop)
        if self._held is not None:
            os.close(self._held)
            self._held = None
        self._process.kill()
        self._process.wait()
        if self._process.stdout:
            self._process.stdout.close()


class QemuBoard(Board):
    """Its files live in RAM, and go when it closes."""

    instructions_per_us = 1000

    def __init__(self, image: Path | None = None) -> None:
        self.emulator = Emulator(image)
        super().__init__(self.emulator.port)

    def close(self) -> None:
        super().close()
        self.emulator.stop()
