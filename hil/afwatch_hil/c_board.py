"""C firmware on a serial port that runs the export's replay server."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import serial

from afwatch_hil import BoardError, deploy, replay, wire
from afwatch_hil.blocks import Block
from afwatch_hil.link import WAITS, Link

_BAUD = 115200
_GREETINGS = (0.25, 0.5, 1.0, 2.0)  # Seconds to wait for each: opening a port resets some boards.


class Identity(NamedTuple):
    """What a firmware was built for, in the order in which ``afwatch_replay.c`` sends it."""

    model_id: int
    signal: int
    microhertz: int
    channels: int
    accel_microhertz: int
    trace: int
    state_bytes: int


class CBoard:
    """Use it as a context manager."""

    instructions_per_us: int | None = None  # Known only where an emulator counts them.

    def __init__(self, port: str | None) -> None:
        self.serial = serial.Serial(None, _BAUD, timeout=0.01, write_timeout=2, exclusive=True)
        if port is not None:
            self._connect(port)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with contextlib.suppress(OSError):  # DTR falling first would reset an ESP32.
            self.serial.rts = False
        self.serial.close()

    def identify(self) -> Identity:
        with self._talking():
            return self._greet(WAITS)[1]

    def stream(
        self,
        blocks: Iterable[Block],
        progress: deploy.Progress | None = None,
        waits: Sequence[float] = WAITS,
    ) -> replay.Trace:
        """Feed a fresh detector. ``progress`` hears the seconds of signal sent."""
        with self._talking():
            link, identity = self._greet(waits)
            return replay.converse(link, blocks, progress, state_bytes=identity.state_bytes)

    def _greet(self, waits: Sequence[float]) -> tuple[Link, Identity]:
        link = Link(self.serial, waits)
        for wait in _GREETINGS:
            answer = link.offer(wire.HELLO, wait)
            if answer and len(answer) >= len(Identity._fields):  # A later server may say more.
                return link, Identity(*answer[: len(Identity._fields)])
        raise BoardError(
            f"No replay server answers on {self.serial.port}. The firmware must call "
            f"afwatch_replay_serve on that port, at {_BAUD} baud. For MicroPython, leave out 'c:'."
        )

    def _connect(self, port: str) -> None:
        try:
            self.serial.port = port
            self.serial.open()
        except (OSError, ValueError):
            raise BoardError(
                f"Cannot open {port}. Check the name, your permission to use it, and that no "
                "other program has it open."
            ) from None

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise BoardError(
                f"Lost contact with {self.serial.port} ({error}). Check the cable, and try again."
            ) from None
