"""A MicroPython board on a serial port, physical or emulated, driven through mpremote."""

import ast
import contextlib
import io
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from afwatch_hil import BoardError, watchdog

# In the order of their numbers in sys.implementation._mpy.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
_BAUD = 115200
_HANDSHAKES = 3
_TIMEOUT = 2
_REBOOT_SECONDS = 5  # For a port on the chip's own USB to come back.


@dataclass(frozen=True)
class BoardInfo:
    machine: str
    mpy: tuple[int, int]  # The version and sub-version of the .mpy files that it loads.
    arch: str | None  # None if it cannot run machine code.
    free_heap: int


class Board:
    """Use it as a context manager. ``afwatch_hil.targets.open_target`` finds or starts one."""

    instructions_per_us: int | None = None  # Known only where an emulator counts them.
    _watchdog_runs = False

    def __init__(self, port: str) -> None:
        self.port = port
        self._connect()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self.transport.in_raw_repl:
            with contextlib.suppress(Exception):  # The cable may be out already.
                self.transport.exit_raw_repl()
        try:
            self.transport.close()  # It drops RTS before DTR, or an ESP32 would reset.
        except OSError:  # The port has no such lines, or has gone.
            self.transport.serial.close()

    def reset(self) -> None:
        """Stop whatever runs, and start a fresh interpreter that does not run main.py."""
        self._enter_repl(soft_reset=True)

    def restart(self) -> None:
        """Start a fresh interpreter that runs main.py."""
        with self.talking():
            self.transport.exit_raw_repl()
            self.transport.serial.write(b"\x04")

    def exec(self, code: str, timeout: float = 30) -> str:
        """Run code on the board, and return what it prints."""
        with self.talking():
            if not self.transport.in_raw_repl:
                self.reset()
            output, error = self.transport.exec_raw(code, timeout=timeout)
            if error:
                raise TransportExecError(output, error.decode(errors="replace"))
        return output.decode(errors="replace")

    def eval(self, expression: str) -> Any:
        """The value of an expression, which must print as a Python literal."""
        printed = self.exec(f"print(repr({expression}))")
        try:
            return ast.literal_eval(printed.strip())
        except (SyntaxError, ValueError):
            raise BoardError(f"{self.port} sent a garbled answer. Check the cable.") from None

    def info(self) -> BoardInfo:
        """Reset the board, and ask what it is."""
        self.reset()
        self.exec("import gc, sys\ngc.collect()")
        machine, mpy, free = self.eval(
            "(getattr(sys.implementation, '_machine', sys.platform),"
            " getattr(sys.implementation, '_mpy', 0), gc.mem_free())"
        )
        number = (mpy >> 10) & 15
        arch = _ARCHITECTURES[number] if number < len(_ARCHITECTURES) else None
        return BoardInfo(machine, (mpy & 255, (mpy >> 8) & 3), arch, free)

    @contextlib.contextmanager
    def talking(self) -> Iterator[None]:
        """Turn whatever goes wrong on the port into a ``BoardError``."""
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it cannot parse.
                yield
        except TransportExecError as error:
            last = (str(error.error_output).strip().splitlines() or ["an error"])[-1]
            raise BoardError(f"The board raised {last}") from None
        except (TransportError, OSError, struct.error) as error:
            self.transport.in_raw_repl = False
            raise BoardError(
                f"Lost contact with {self.port} ({error}). Check the cable, and try again."
            ) from None

    def _connect(self) -> None:
        try:
            self.transport: Any = SerialTransport(self.port, _BAUD, timeout=_TIMEOUT)
        except (TransportError, ValueError):
            raise BoardError(
                f"Cannot open {self.port}. Check the name, your permission to use it, and that no "
                "other program has it open."
            ) from None
        self.transport.serial.write_timeout = _TIMEOUT

    def _enter_repl(self, soft_reset: bool) -> None:
        # A board that is booting, printing or being reset by its watchdog may miss a try.
        for _ in range(_HANDSHAKES):
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    return self._shake_hands(soft_reset)
            except (TransportError, struct.error):
                self.transport.in_raw_repl = False
            except OSError:
                self.transport.in_raw_repl = False
                self._reopen()
        raise BoardError(
            f"No MicroPython prompt on {self.port}. Check that the board runs MicroPython, or "
            "press its reset button."
        )

    def _shake_hands(self, soft_reset: bool) -> None:
        self.transport.enter_raw_repl(False, timeout_overall=_TIMEOUT + 1)
        if not soft_reset:
            return
        # What these raise on the board is ignored: a port may have no watchdog, or no timer.
        answer, error = self.transport.exec_raw(watchdog.RELEASE, timeout=_TIMEOUT)
        self._watchdog_runs |= b"running" in answer
        # Not mpremote's soft reset, which would hide a hard one that has armed the watchdog again.
        self.transport.serial.write(b"\x04")
        for sign in (b"soft reboot\r\n", b"raw REPL; CTRL-B to exit\r\n"):
            if not self.transport.read_until(1, sign, timeout_overall=_TIMEOUT + 1).endswith(sign):
                raise TransportError("no soft reset")
        if self._watchdog_runs:
            self.transport.exec_raw(watchdog.HOLD, timeout=_TIMEOUT)
        elif b"MemoryError" in error:  # The stopped program had left no room for it.
            self.transport.exec_raw(watchdog.RELEASE, timeout=_TIMEOUT)

    def _reopen(self) -> None:
        """A reset takes a USB port away. Let go of it, so that it comes back under its name."""
        port, deadline = self.transport.serial, time.monotonic() + _REBOOT_SECONDS
        port.close()
        while not port.is_open and time.monotonic() < deadline:
            try:
                port.open()
            except Exception:  # pyserial lets termios's own error through.
                time.sleep(0.1)
        if not port.is_open:
            raise BoardError(f"Lost contact with {self.port}. Check the cable, and try again.")
