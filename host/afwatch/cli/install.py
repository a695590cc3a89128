"""``afwatch build``, ``flash`` and ``boards``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import afwatch
from afwatch import progress
from afwatch.cli import options as o
from afwatch.errors import InputError

if TYPE_CHECKING:
    from afwatch.detection.stream import Input
    from afwatch.firmware.board_file import BoardFile
    from afwatch.model import Model

_Signal = Annotated[
    o.SignalName | None, Option(help="What the detector takes. By default the board's.")
]
_Board = Annotated[
    str | None,
    Option(
        help="A board file, or an example's name. By default the chip's own wristband, or for "
        "ECG its armband, if it has one."
    ),
]
_Bare = Annotated[bool, Option("--no-firmware", help="Leave out the drivers and the main loop.")]


def _choose(
    board: str | None, signal: o.SignalName | None, model: str | None
) -> "tuple[Model, Input, BoardFile | None]":
    """Without a board file, the rates are the examples', and the pins are still to be found."""
    from afwatch.detection.stream import Input
    from afwatch.firmware.board_choice import example_for
    from afwatch.firmware.board_file import load_board

    named = afwatch.load_model(model) if model else None
    if not board:
        signal = signal or (named.signal if named else None)
        if signal == "beats":
            return named or afwatch.load_model("default-beats"), Input("beats"), None
    wired = load_board(board or example_for(signal or "ppg"))
    if signal not in (None, wired.signal):
        raise InputError(
            f"{board} has a sensor for {wired.signal}, not {signal}. Leave --signal out."
        )
    return wired.model_to_run(named), wired.source, wired if board else None


def _with_rates(
    source: "Input", fs: float | None, channels: int | None, accel_fs: float | None
) -> "Input":
    from dataclasses import replace

    from afwatch.recording import check_rate

    if source.signal == "beats" and (fs is not None or accel_fs):
        raise InputError("Beats have no rate and no accelerometer. Leave out --fs and --accel-fs.")
    if source.signal != "ecg" and channels not in (None, 1):
        raise InputError(
            "Only ECG has several channels. Leave --channels out, or use --signal ecg."
        )
    # To the microhertz, which is what C firmware can report to a replay.
    if fs is not None:
        source = replace(source, fs=round(check_rate(fs, source.signal, on_board=True), 6))
    if accel_fs is not None:
        rate = accel_fs and round(check_rate(accel_fs, "acceleration"), 6)
        source = replace(source, accel_fs=rate)
    return replace(source, channels=channels or source.channels)


def build(
    output: Annotated[Path, Option("--output", "-o", help="The folder to write.")],
    arch: Annotated[
        str | None,
        Option(
            help="armv6m, armv7m, armv7em, armv7emsp, armv7emdp, xtensawin, rv32imc, x64 or bytecode; "
            "or c, for C source."
        ),
    ] = None,
    board: _Board = None,
    signal: _Signal = None,
    model: o.ModelName = None,
    bare: _Bare = False,
    heap: Annotated[
        int, Option(min=1, help="The heap that it may use, or for C the RAM, in KiB.")
    ] = 192,
    fs: Annotated[
        float | None, Option(help="The sample rate in Hz. By default the board's.")
    ] = None,
    channels: Annotated[
        int | None, Option(min=1, max=3, help="ECG channels. By default the board's.")
    ] = None,
    accel_fs: Annotated[
        float | None,
        Option(help="The accelerometer's rate in Hz, or 0 for none. By default the board's."),
    ] = None,
    trace: Annotated[
        bool, Option("--trace", help="Put features and scores among the C's events.")
    ] = False,
    classifier_only: Annotated[
        bool, Option("--classifier-only", help="Write only score(features), in Python and in C.")
    ] = False,
) -> None:
    """Compile a bundle for a board, or export the detector as C."""
    from afwatch.firmware import c_export
    from afwatch.firmware.board_choice import board_for_arch, warn_of_no_board
    from afwatch.firmware.bundle import make_bundle, save_bundle
    from afwatch_codegen.bundle import ARCHITECTURES

    if arch not in (known := (*ARCHITECTURES, c_export.ARCH)) and (arch or not classifier_only):
        fault = f"{arch!r} is not an architecture" if arch else "--arch is missing"
        raise InputError(f"{fault}. Choose from: {', '.join(known)}.")
    chosen, source, wired = _choose(board, signal, model)
    if classifier_only or not arch:
        from afwatch.firmware.classifier import classifier_files

        save_bundle(files := classifier_files(chosen), output)
        _list(files, output)
        return
    with_drivers = source.signal != "beats" and not bare and arch != c_export.ARCH
    wired = board_for_arch(wired, source.signal, arch) if with_drivers else None
    if wired and (trace or (fs, channels, accel_fs) != (None, None, None)):
        raise InputError(
            "The full firmware takes its rates from the board file, and has no trace. "
            "For --fs, --channels, --accel-fs or --trace, add --no-firmware or use --arch c."
        )
    source = _with_rates(source, fs, channels, accel_fs)
    if arch == c_export.ARCH:
        export = c_export.make_export(chosen, source, trace)
        ram = c_export.check_fits(chosen, source, 1024 * heap)
        files = c_export.save_export(export, output)
        print(f"{o.printable(chosen.name)} in C, for {c_export.in_words(source)}")
        print(f"Its state takes about {ram:,} bytes of RAM on a 32-bit chip.")
    else:
        files = make_bundle(chosen, source, arch, wired, 1024 * heap)
        save_bundle(files, output)
        if with_drivers and not board:
            warn_of_no_board(source.signal, arch)
    _list(files, output)


def _list(files: dict[str, bytes], folder: Path) -> None:
    for name, data in files.items():
        print(f"{len(data):>8,}  {folder / name}")


def flash(
    port: o.Port = None,
    board: _Board = None,
    signal: _Signal = None,
    model: o.ModelName = None,
    bare: _Bare = False,
    force: Annotated[bool, Option("--force", help="Replace a main.py of your own.")] = False,
    keep_main: Annotated[bool, Option("--keep-main", help="Install only the module.")] = False,
) -> None:
    """Build for the board that is plugged in, install it there and verify it."""
    from afwatch.firmware import live
    from afwatch.firmware.board_choice import board_for_machine
    from afwatch.firmware.bundle import choose_arch, make_bundle
    from afwatch.firmware.radio import check_radio
    from afwatch_hil import flash as installer
    from afwatch_hil.targets import open_target

    chosen, source, wired = _choose(board, signal, model)  # Before the board is stopped.
    with_drivers = source.signal != "beats" and not bare
    with open_target(port or installer.find_port()) as target:
        info = target.info()
        try:
            arch = choose_arch(info)
            wired = board_for_machine(wired, source.signal, info.machine) if with_drivers else None
            if wired and wired.bluetooth:
                check_radio(wired.bluetooth, target, info.machine)
            bundle = make_bundle(chosen, source, arch, wired, info.free_heap)
            if keep_main:
                del bundle[installer.MAIN]
            with progress.bar("Flashing", 1) as report:
                paths = installer.flash(target, bundle, force=force, progress=report)
        finally:
            # Also after a refusal: whatever ran before should run again.
            running = target.transport.in_raw_repl and live.start(target)
    print(
        f"Flashed {o.printable(info.machine)} (.mpy {info.mpy[0]}.{info.mpy[1]}, {arch}) on {target.port}"
    )
    print(f"  Verified by SHA-256: {', '.join(paths)}")
    if running:
        print("  It is running, and its clock is set. Watch it with `afwatch monitor`.")
    elif wired and not keep_main:
        print(
            "  It is not running. The emulator has no sensors; on a board, check the board file's pins."
        )


def boards(
    name: Annotated[str | None, Argument(help="The example to print.")] = None,
) -> None:
    """List the example board files, or print one to start your own from."""
    from afwatch.firmware.board_file import example_names, example_text

    print(example_text(name).rstrip() if name else "\n".join(example_names()))
