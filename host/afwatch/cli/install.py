"""``afwatch build`` and ``afwatch flash``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import afwatch
from afwatch import progress
from afwatch.cli import options as o

if TYPE_CHECKING:
    from afwatch.model import Model
    from afwatch.stream import Input

_Signal = Annotated[o.SignalName, Option(help="What the detector takes.")]


def _choose(signal: o.SignalName, model: str | None) -> "tuple[Model, Input]":
    from afwatch.stream import Input

    source = Input(signal, 50, 1, 25) if signal == "ppg" else Input(signal, 250 * (signal == "ecg"))
    return afwatch.load_model(model or f"default-{signal}"), source


def build(
    arch: Annotated[
        str,
        Option(
            help="armv6m, armv7m, armv7em, armv7emsp, armv7emdp, xtensawin, rv32imc or bytecode."
        ),
    ],
    output: Annotated[Path, Option("--output", "-o", help="The folder to write.")],
    signal: _Signal = "ppg",
    model: o.ModelName = None,
    heap: Annotated[int, Option(min=1, help="The heap that it may use, in KiB.")] = 128,
) -> None:
    """Compile a bundle for a board."""
    from afwatch.firmware.bundle import make_bundle, save_bundle

    bundle = make_bundle(*_choose(signal, model), arch, 1024 * heap)
    save_bundle(bundle, output)
    for name, data in bundle.items():
        print(f"{len(data):>8,}  {output / name}")


def flash(
    port: Annotated[str | None, Argument(help="A serial port, or qemu. Found if left out.")] = None,
    signal: _Signal = "ppg",
    model: o.ModelName = None,
    force: Annotated[bool, Option("--force", help="Replace a main.py of your own.")] = False,
    keep_main: Annotated[bool, Option("--keep-main", help="Install only the modules.")] = False,
) -> None:
    """Build for the board that is plugged in, install it there and verify it."""
    from afwatch.firmware.bundle import choose_arch, make_bundle
    from afwatch_hil import flash as installer
    from afwatch_hil.targets import open_target

    chosen = _choose(signal, model)
    with open_target(port or installer.find_port()) as board:
        info = board.info()
        arch = choose_arch(info)
        bundle = make_bundle(*chosen, arch, info.free_heap)
        if keep_main:
            del bundle[installer.MAIN]
        with progress.bar("Flashing", 1) as report:
            paths = installer.flash(board, bundle, force=force, progress=report)
        board.restart()
    print(
        f"Flashed {o.printable(info.machine)} (.mpy {info.mpy[0]}.{info.mpy[1]}, {arch}) on {board.port}"
    )
    print(f"  Verified by SHA-256: {', '.join(paths)}")
