"""The C export on the bare emulated Cortex-M3, compiled anew for each detector."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from afwatch_hil.c_board import CBoard
from afwatch_hil.targets import toolchain
from afwatch_hil.targets.qemu import Emulator

_HERE = Path(__file__).parent
_GCC = ["arm-none-eabi-gcc", "-mthumb", "-mcpu=cortex-m3", "-mfloat-abi=soft", "-O2"]


def missing_packages() -> list[str]:
    """The Debian packages that this target needs and this machine lacks."""
    return toolchain.missing_qemu() + toolchain.missing_compiler()


class QemuCBoard(CBoard):
    """Nothing runs on it until ``load``."""

    instructions_per_us = 1000

    def __init__(self) -> None:
        toolchain.require(missing_packages())
        super().__init__(None)
        self._emulator: Emulator | None = None

    def load(self, export: Mapping[str, str]) -> int:
        """Compile an export's files and start them. Return the detector's bytes of flash."""
        self.close()
        with tempfile.TemporaryDirectory(prefix="afwatch-") as scratch:
            folder = Path(scratch)
            for name in ("afwatch.h", "afwatch.c", "afwatch_replay.h", "afwatch_replay.c"):
                (folder / name).write_text(export[name], encoding="utf-8")
            image, flash_bytes = _build(folder)
            self._emulator = Emulator(image)
            self._connect(self._emulator.port)
            self.identify()  # Once it answers, QEMU has read the image.
        return flash_bytes

    def close(self) -> None:
        super().close()
        if self._emulator:
            self._emulator.stop()
            self._emulator = None


def _build(folder: Path) -> tuple[Path, int]:
    """Return the image, and the bytes of it that are the detector's code and tables."""
    detector, image = folder / "afwatch.o", folder / "firmware.elf"
    toolchain.run([*_GCC, "-std=c99", "-c", folder / "afwatch.c", "-o", detector])
    sources = [_HERE / "bare_m3" / "main.c", folder / "afwatch_replay.c", detector]
    linking = ["-nostartfiles", "--specs=nano.specs", "-T", _HERE / "cortex_m3" / "link.ld"]
    toolchain.run([*_GCC, "-I", folder, *sources, *linking, "-o", image])
    text, data, *_ = toolchain.run(["arm-none-eabi-size", detector]).splitlines()[1].split()
    return image, int(text) + int(data)
