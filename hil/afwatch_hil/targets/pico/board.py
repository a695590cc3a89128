"""Starts the emulated Pico, and steers its time, its power and the chips on its bench."""

import atexit
import contextlib
import json
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch_hil import BoardError
from afwatch_hil.board import Board
from afwatch_hil.targets.pico import image, runtime

Status = dict[str, Any]
_PIECE = 16384


@dataclass(frozen=True, eq=False)
class Bench:
    """The chips around the board, as ``js/bench.js`` names them, and what they sense."""

    wiring: Mapping[str, Any] = field(default_factory=dict)
    # "signal" and "motion": rows of samples, and their rate.
    tapes: Mapping[str, tuple[NDArray[Any], float]] = field(default_factory=dict)


class Pico:
    """The running board. Any serial tool can open ``port``.

    Its time keeps pace with ours, unless it is told otherwise. Each order answers with a status:
    the counts of ``js/pico.js`` since the start, and those of each model under ``"chips"``.
    """

    def __init__(self, bench: Bench | None = None, uf2: Path | None = None) -> None:
        if os.name != "posix":
            raise BoardError("The emulated Pico needs a pseudo-terminal. Use Linux, macOS or WSL.")
        import tty

        node, emulator, bootrom = runtime.fetch()  # First, as it is the quicker to fail.
        flash = image.load(uf2)
        self._cause = "It gave no cause"
        # Node has read these files by its first answer, and it ends when its orders do.
        with tempfile.TemporaryDirectory(prefix="afwatch-pico-") as scratch:
            folder = Path(scratch)
            (folder / "flash").write_bytes(flash)
            config = {"emulator": str(emulator), "bootrom": str(bootrom)}
            config |= {"flash": str(folder / "flash"), "bench": _save(bench or Bench(), folder)}
            inside, self._outside = os.openpty()  # Held open, so that clients can come and go.
            tty.setraw(self._outside)
            self.port = os.ttyname(self._outside)
            orders, self._orders = os.pipe()
            for descriptor in (inside, orders):
                os.set_blocking(descriptor, False)
            (folder / "config.json").write_text(json.dumps(config | {"terminal": inside}))
            self._process = subprocess.Popen(
                [*node, Path(__file__).with_name("js") / "main.js", folder / "config.json"],
                stdin=orders,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=[inside],
                start_new_session=True,  # Ctrl-C is for the program that started it.
                text=True,
            )
            atexit.register(self.stop)
            os.close(inside)
            os.close(orders)
            self.run(0.1)  # Until it has shown itself on the USB.

    def status(self) -> Status:
        return self._order()

    def run(self, seconds: float) -> Status:
        """Let so much of the board's time pass, as fast as may be."""
        return self._order(run=seconds)

    def set_speed(self, speed: float) -> Status:
        """Let its time run so many times as fast as ours, as far as the computer can."""
        return self._order(speed=speed)

    def change(self, chip: str, **settings: object) -> Status:
        """Change a model, such as ``change("sensor", unplugged=True)``."""
        return self._order(chip=chip, settings=settings)

    def drive(self, pin: int, level: bool) -> Status:
        return self._order(pin=[pin, level])

    def power_cycle(self, usb: bool = True) -> Status:
        """Without ``usb``, it starts on a battery, until ``plug_in``. The chips keep their power."""
        return self._order(power_cycle=True, usb=usb)

    def rewind(self) -> Status:
        """Play the tapes from their start."""
        return self._order(rewind=True)

    def poke(self, address: int, data: bytes) -> Status:
        """Write to its RAM, as a debug probe would."""
        return self._order(poke=[address, data.hex()])

    def plug_in(self) -> Status:
        return self._order(plug_in=True)

    def wait(self) -> None:
        self._process.wait()
        self._order()

    def stop(self) -> None:
        if self._process.stdout and not self._process.stdout.closed:
            atexit.unregister(self.stop)
            self._process.kill()
            self._process.wait()
            self._process.stdout.close()
            os.close(self._outside)
            os.close(self._orders)

    def _order(self, **order: object) -> Status:
        assert self._process.stdout
        if not self._process.stdout.closed:
            with contextlib.suppress(BrokenPipeError):  # Its last words tell more.
                os.write(self._orders, json.dumps(order).encode() + b"\n")
            for line in self._process.stdout:
                if line.startswith("{"):
                    return json.loads(line)
                if named := re.match(r"\w*Error: (.*)", line):
                    self._cause = named[1]
            self.stop()
        raise BoardError(f"The emulated Pico has stopped. {self._cause}.")


def _save(bench: Bench, folder: Path) -> dict[str, Any]:
    tapes = {}
    for name, (rows, rate) in bench.tapes.items():
        np.asarray(rows, dtype=np.float32).tofile(folder / name)
        tapes[name] = {"file": str(folder / name), "rate": rate, "width": rows.shape[1]}
    return {**bench.wiring, "tapes": tapes}


class PicoBoard(Board):
    """Its flash is kept across resets, and goes when it closes."""

    instructions_per_us = 80

    def __init__(self, bench: Bench | None = None, uf2: Path | None = None) -> None:
        self.emulator = Pico(bench, uf2)
        super().__init__(self.emulator.port)

    def preload(self, folder: str, name: str, data: bytes) -> None:
        """Write a file through its RAM, which takes a tenth of the instructions that its REPL does."""
        self.exec(f"import os, uctypes\nif {folder!r} not in os.listdir(): os.mkdir({folder!r})")
        self.exec(f"piece = bytearray({_PIECE})\nfile = open({f'{folder}/{name}'!r}, 'wb')")
        address = self.eval("uctypes.addressof(piece)")
        for at in range(0, len(data), _PIECE):
            self.emulator.poke(address, piece := data[at : at + _PIECE])
            self.exec(f"file.write(memoryview(piece)[:{len(piece)}])")
        self.exec("file.close()")

    def hang_up(self) -> None:
        """Leave the port to other programs, with the board still running."""
        super().close()

    def close(self) -> None:
        try:
            self.hang_up()
        finally:
            self.emulator.stop()

    @contextlib.contextmanager
    def talking(self) -> Iterator[None]:
        try:
            with super().talking():
                yield
        except BoardError:
            self.emulator.status()  # It has no cable to blame. If it has stopped, this says why.
            raise
