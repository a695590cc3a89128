"""A Cortex-M3 under QEMU, with 31-bit small integers and a count of its instructions."""

import atexit
import os
import re
import subprocess
import sys
from pathlib import Path

from afwatch_hil import BoardError
from afwatch_hil.board import Board
from afwatch_hil.targets import firmware

# The machine's largest RAM. Its files fill it from the bottom, and may take a quarter of it.
_PSRAM_START, _PSRAM_BYTES = 0x21000000, 16 * 2**20
_WINDOW_BYTES = 2**20  # At its top.
_COPY = f"""
@micropython.viper
def _fetch(piece: ptr8, at: int, count: int):
 window = ptr8({_PSRAM_START + _PSRAM_BYTES - _WINDOW_BYTES} + at)
 for i in range(count): piece[i] = window[i]
def _copy(path, size):
 piece = bytearray(1024)
 with open(path, 'wb') as file:
  for at in range(0, size, 1024):
   _fetch(piece, at, 1024)
   file.write(memoryview(piece)[:size - at])
"""


class Emulator:
    """The running machine. Any serial tool can open ``port``.

    It runs MicroPython, unless it is given another ``image``.
    """

    def __init__(self, image: Path | None = None) -> None:
        self._held: int | None = None
        self._psram: int | None = None
        image = image or firmware.image()
        sharing = []
        if sys.platform == "linux":
            self._psram = os.memfd_create("afwatch-psram")
            backend = f"id=psram,size={_PSRAM_BYTES},mem-path=/dev/fd/{self._psram},share=on"
            sharing = ["-object", f"memory-backend-file,{backend}", "-M", "memory-backend=psram"]
        self._process = subprocess.Popen(
            [
                *("qemu-system-arm", "-M", "mps2-an385", "-icount", "shift=0", "-nodefaults"),
                *("-display", "none", "-serial", "pty", "-kernel", image),
                *sharing,
            ],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[] if self._psram is None else [self._psram],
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

    def show(self, data: bytes) -> None:
        """Put data in a window of its RAM that nothing else uses."""
        if self._psram is None or len(data) > _WINDOW_BYTES:
            raise BoardError("The emulator's RAM cannot take this from outside.")
        os.pwrite(self._psram, data, _PSRAM_BYTES - _WINDOW_BYTES)

    def _hold_open(self) -> None:
        """QEMU takes up to a second to notice each new client, unless one never leaves."""
        import tty

        self._held = os.open(self.port, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self._held)

    def stop(self) -> None:
        atexit.unregister(self.stop)
        for descriptor in (self._held, self._psram):
            if descriptor is not None:
                os.close(descriptor)
        self._held = self._psram = None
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

    def write_directly(self, path: str, data: bytes) -> None:
        """Through its RAM, as its serial port takes a turn of QEMU's main loop for every byte."""
        self.emulator.show(data)
        self.exec(f"{_COPY}_copy({path!r}, {len(data)})\ndel _fetch, _copy")

    def close(self) -> None:
        super().close()
        self.emulator.stop()
