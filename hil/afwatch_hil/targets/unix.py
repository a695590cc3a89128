"""MicroPython's unix port behind a pseudo-terminal, standing in for a board."""

import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from afwatch_hil import BoardError
from afwatch_hil.board import Board


def command(heap: str = "1M") -> list[str]:
    """The command line that starts MicroPython."""
    if importlib.util.find_spec("micropython_unix") is None:
        raise BoardError(
            "Unix MicroPython is packaged only for Linux on x86-64 and macOS on arm64. "
            "Use --target qemu, or a board."
        )
    return [sys.executable, "-m", "micropython_unix", "-X", f"heapsize={heap}"]


class UnixBoard(Board):
    """Its file system is a temporary folder. It has 63-bit integers, so it hides overflow."""

    def __init__(self) -> None:
        self._command = command()
        self._folder = tempfile.TemporaryDirectory(prefix="afwatch-unix-")
        super().__init__(self._spawn())

    def reset(self) -> None:
        # A soft reset would end the process, so start another.
        self._stop()
        self.port = self._spawn()
        self._connect()
        self._enter_repl(soft_reset=False)

    def restart(self) -> None:
        """The unix port has no main.py to run."""

    def write_directly(self, path: str, data: bytes) -> None:
        try:
            Path(self._folder.name, path).write_bytes(data)
        except OSError as error:
            raise BoardError(f"The board cannot store {path}: {error.strerror}.") from None

    def close(self) -> None:
        self._stop()
        self._folder.cleanup()

    def _spawn(self) -> str:
        import tty

        inside, self._outside = os.openpty()
        tty.setraw(self._outside)
        self._process = subprocess.Popen(
            self._command,
            stdin=inside,
            stdout=inside,
            stderr=inside,
            cwd=self._folder.name,
            env=os.environ | {"HOME": self._folder.name, "MICROPYPATH": ":lib"},
        )
        os.close(inside)
        os.read(self._outside, 1)  # Wait for the banner: the terminal is being set up until then.
        return os.ttyname(self._outside)

    def _stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self.transport.serial.close()
        os.close(self._outside)
