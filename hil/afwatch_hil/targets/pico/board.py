"""Starts the emulated Pico, and steers its time, its power and the chips on its bench."""

import atexit
import json
import os
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch_hil import BoardError
from afwatch_hil.board import Board
from afwatch_hil.targets.pico import image, runtime

Status = dict[str, Any]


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

    def __init__(self, bench: Bench | None = None) -> None:
        import tty

        contents = image.contents(image.find_image())
        node, emulator, bootrom = runtime.fetch()
        self._folder = tempfile.TemporaryDirectory(prefix="afwatch-pico-")
        folder = Path(self._folder.name)
        inside, self._outside = os.openpty()  # Held open, so that clients can come and go.
        tty.setraw(self._outside)
        self.port = os.ttyname(self._outside)
        orders, self._orders = os.pipe()
        for descriptor in (inside, orders):
            os.set_blocking(descriptor, False)
        config = {"emulator": str(emulator), "bootrom": str(bootrom), "terminal": inside}
        config |= {"flash": _save_flash(contents, folder), "bench": _save(bench or Bench(), folder)}
        (folder / "config.json").write_text(json.dumps(config))
        self._process = subprocess.Popen(
            [*node, Path(__file__).with_name("js") / "main.js", folder / "config.json"],
            stdin=orders,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[inside],
            start_new_session=True,  # Ctrl-C is for the program that started it.
            text=True,
        )
        os.close(inside)
        os.close(orders)
        atexit.register(self.stop)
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
            self._folder.cleanup()

    def _order(self, **order: object) -> Status:
        assert self._process.stdout
        if self._process.poll() is None:
            os.write(self._orders, json.dumps(order).encode() + b"\n")
        cause = "It gave no cause"
        for line in self._process.stdout:
            if line.startswith("{"):
                return json.loads(line)
            if "Error: " in line:
                cause = line.partition("Error: ")[2].strip()
        self.stop()
        raise BoardError(f"The emulated Pico has stopped. {cause}.")


def _save_flash(contents: list[tuple[int, bytes]], folder: Path) -> str:
    flash = bytearray(b"\xff" * max(at + len(data) for at, data in contents))
    for at, data in contents:
        flash[at : at + len(data)] = data
    (folder / "flash").write_bytes(flash)
    return str(folder / "flash")


def _save(bench: Bench, folder: Path) -> dict[str, Any]:
    tapes = {}
    for name, (rows, rate) in bench.tapes.items():
        np.asarray(rows, dtype=np.float32).tofile(folder / name)
        tapes[name] = {"file": str(folder / name), "rate": rate, "width": rows.shape[1]}
    return {**bench.wiring, "tapes": tapes}


class PicoBoard(Board):
    """Its flash is kept across resets, and goes when it closes."""

    instructions_per_us = 80

    def __init__(self, bench: Bench | None = None) -> None:
        self.emulator = Pico(bench)
        super().__init__(self.emulator.port)

    def close(self) -> None:
        super().close()
        self.emulator.stop()
