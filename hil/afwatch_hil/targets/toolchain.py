"""Finds and runs the system's tools for the emulators."""

import contextlib
import os
import shutil
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path

from afwatch_hil import BoardError


def missing_qemu() -> list[str]:
    return [] if shutil.which("qemu-system-arm") else ["qemu-system-arm"]


def missing_compiler() -> list[str]:
    if not shutil.which("arm-none-eabi-gcc"):
        return ["gcc-arm-none-eabi", "libnewlib-arm-none-eabi"]
    specs = Path(run(["arm-none-eabi-gcc", "-print-file-name=nano.specs"]).strip())
    return [] if specs.is_absolute() else ["libnewlib-arm-none-eabi"]


def require(missing: Sequence[str]) -> None:
    if missing:
        raise BoardError(
            "The emulator needs system packages that are missing. On Debian or Ubuntu: "
            f"sudo apt-get install {' '.join(missing)}"
        )


def run(command: Sequence[str | Path], step: str = "", folder: Path | None = None) -> str:
    """Return what the command prints. ``step`` names it in an error."""
    # A make that started afwatch must not pass its own settings on to this one.
    env = {
        name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))
    }
    for name in ("CFLAGS", "LDFLAGS", "BUILD", "USER_C_MODULES"):
        env.pop(name, None)
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=env,
        cwd=folder,
        process_group=0,
    ) as process:
        try:
            output, errors = process.communicate()
        except BaseException:  # Such as Ctrl-C. The compilers that make started must end too.
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)
            process.communicate()
            raise
    if process.returncode:
        tail = "\n".join(errors.strip().splitlines()[-8:])
        raise BoardError(f"{step or command[0]} failed while building the emulator:\n{tail}")
    return output
