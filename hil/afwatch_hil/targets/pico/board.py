"""Starts the emulated Pico, and steers its time, its power and the chips on its bench."""

import atexit
import contextlib
import json
import os
import re
import select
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
_LOOK = 0.001  # Seconds of the board's time that a look at an empty port takes.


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

    def __init__(
        self, bench: Bench | None = None, uf2: Path | None = None, in_step: bool = False
    ) -> None:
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
            self._its_orders, self._orders = os.pipe()
            os.set_blocking(inside, False)
            (folder / "config.json").write_text(json.dumps(config | {"terminal": inside}))
            self._process = subprocess.Popen(
                [*node, Path(__file__).with_name("js") / "main.js", folder / "config.json"],
                stdin=self._its_orders,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=[inside],
                start_new_session=True,  # Ctrl-C is for the program that started it.
                text=True,
            )
            atexit.register(self.stop)
            os.close(inside)
            self.run(0.1)  # Until it has shown itself on the USB.
        self.keep_step(in_step)

    def status(self) -> Status:
        return self._order()

    def run(self, seconds: float) -> Status:
        """Let so much of the board's time pass, as fast as may be."""
        return self._order(run=seconds)

    def listen(self, seconds: float) -> Status:
        """Like ``run``, but only until it says something on its port."""
        return self._order(run=seconds, listen=True)

    def set_speed(self, speed: float) -> Status:
        """Let its time run so many times as fast as ours, as far as the computer can."""
        if speed:
            self.keep_step(False)
        return self._order(speed=speed)

    def keep_step(self, in_step: bool = True) -> None:
        """In step, its time moves only by ``run`` and ``listen``, and in between it costs nothing."""
        # Node cannot choose whether its reads block, so that is set from here.
        if not in_step and self.running:
            os.set_blocking(self._its_orders, False)
        self._order(in_step=in_step)
        os.set_blocking(self._its_orders, in_step)
        self.in_step = in_step

    @property
    def running(self) -> bool:
        return bool(self._process.stdout and not self._process.stdout.closed)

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
            os.close(self._its_orders)

    def _order(self, **order: object) -> Status:
        assert self._process.stdout
        if not self._process.stdout.closed:
            os.write(self._orders, json.dumps(order).encode() + b"\n")
            for line in self._process.stdout:
                if line.startswith("{"):
                    status = json.loads(line)
                    self.seconds: float = status["seconds"]  # Its time, as it last told it.
                    return status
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


class SteppingPort:
    """A Pico's serial port. While the Pico is in step, waiting at the port is what moves its time.

    The port's timeout then counts the board's seconds, so a busy computer changes nothing.
    """

    _port: Any
    _pico: Pico
    _left_in_step: bool

    def __init__(self, port: Any, pico: Pico) -> None:
        vars(self).update(_port=port, _pico=pico, _left_in_step=False)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._port, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._port, name, value)

    def open(self) -> None:
        self._port.open()
        if self._left_in_step:
            self._pico.keep_step()

    def close(self) -> None:
        """Other programs cannot move the board's time, so for them it keeps pace with ours."""
        if self._port.is_open and self._pico.running:
            vars(self).update(_left_in_step=self._pico.in_step)
            with contextlib.suppress(BoardError):
                self._pico.keep_step(False)
        self._port.close()

    @property
    def in_waiting(self) -> int:
        if self._pico.in_step and not self._ready():
            self._pico.listen(_LOOK)
            self._ready()
        return self._port.in_waiting

    def inWaiting(self) -> int:
        return self.in_waiting

    def read(self, size: int = 1) -> bytes:
        if not self._pico.in_step:
            return self._port.read(size)
        data, deadline, left = b"", None, _LOOK
        while len(data) < size:
            if self._ready():
                data += self._port.read(max(min(size - len(data), self._port.in_waiting), 1))
            elif left < _LOOK:
                break
            else:
                now = self._pico.listen(left)["seconds"]
                deadline = deadline or now + self._port.timeout
                left = deadline - now
        return data

    def _ready(self) -> bool:
        """Unlike ``in_waiting``, this also brings in what the system is still passing on."""
        return bool(select.select([self._port], [], [], 0)[0])


class PicoBoard(Board):
    """Its flash is kept across resets, and goes when it closes.

    With ``in_step``, its time moves only by ``emulator.run`` and while we wait at its port, so
    that the same calls give the same results on any computer.
    """

    instructions_per_us = 80

    def __init__(
        self, bench: Bench | None = None, uf2: Path | None = None, in_step: bool = False
    ) -> None:
        self.emulator = Pico(bench, uf2, in_step)
        super().__init__(self.emulator.port)
        self.transport.serial = SteppingPort(self.transport.serial, self.emulator)

    def preload(self, folder: str, name: str, data: bytes) -> None:
        self.exec(f"import os\nif {folder!r} not in os.listdir(): os.mkdir({folder!r})")
        self.write_directly(f"{folder}/{name}", data)

    def write_directly(self, path: str, data: bytes) -> None:
        """Through its RAM, which takes a tenth of the instructions that its REPL does."""
        self.exec(f"import uctypes\n_piece = bytearray({_PIECE})\n_file = open({path!r}, 'wb')")
        address = self.eval("uctypes.addressof(_piece)")
        for at in range(0, len(data), _PIECE):
            self.emulator.poke(address, piece := data[at : at + _PIECE])
            self.exec(f"_file.write(memoryview(_piece)[:{len(piece)}])")
        self.exec("_file.close()\ndel _piece, _file")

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
