"""``afwatch emulate``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

import afwatch
from afwatch.cli import options as o
from afwatch.cli.stopping import until_stopped
from afwatch.errors import InputError

if TYPE_CHECKING:
    from afwatch.firmware.board_file import BoardFile
    from afwatch.model import Model
    from afwatch.recording import Recording

_Target = Literal["qemu", "rp2040"] | None
_SIMULATION = "sinus:60,af:540"  # Long enough for an alert.
_SLOWEST, _FASTEST = 0.1, 1000


def emulate(
    named: Annotated[
        _Target,
        Argument(metavar="[TARGET]", help="qemu, a Cortex-M3 and the default; or rp2040, a Pico."),
    ] = None,
    target: Annotated[_Target, Option(help="The same as TARGET.")] = None,
    board: Annotated[
        str | None,
        Option(help="Flash this board file or example. By default one that suits the recording."),
    ] = None,
    play: Annotated[
        Path | None, Option(help="What the sensors play, over and over. By default a simulation.")
    ] = None,
    model: o.ModelName = None,
    speed: Annotated[
        float | None, Option(help="Run so many times as fast, as far as the computer can.")
    ] = None,
    firmware: Annotated[
        Path | None, Option(help="MicroPython's UF2 file for the Pico. Built if left out.")
    ] = None,
    signal: o.Signal = None,
    channel: o.Channel = None,
    fs: o.Rate = None,
    annotator: o.Annotator = None,
    unit: o.Unit = None,
    inverted: o.Inverted = None,
    format: o.Format = None,
) -> None:
    """Start an emulated board and print its serial port. Ctrl-C stops it.

    With --board or --play it is a Pico that runs the whole firmware, and its sensors play a recording.
    """
    reading = {"channel": channel, "fs": fs, "annotator": annotator, "unit": unit}
    reading |= {"inverted": inverted, "format": format}
    if not play and (given := [name for name, value in reading.items() if value is not None]):
        raise InputError(f"--{given[0]} describes a file. Name one with --play.")
    if named and target and named != target:
        raise InputError(f"Both {named} and {target} are named. Name one target.")
    if speed is not None and not _SLOWEST <= speed <= _FASTEST:
        raise InputError(f"Cannot run at {speed:g} times the speed. Give {_SLOWEST} to {_FASTEST}.")
    flashed = bool(board or play or model or signal)
    needs_pico = bool(flashed or speed or firmware)
    target = named or target or ("rp2040" if needs_pico else "qemu")
    if target == "qemu" and needs_pico:
        raise InputError("qemu takes no options, and has no sensors. Name rp2040 instead.")

    with until_stopped():
        if target == "qemu":
            _serve_qemu()
        elif flashed:
            _serve_firmware(*_choose(board, play, model, signal, reading), firmware, speed or 1)
        else:
            _serve_pico(firmware, speed or 1)


def _choose(
    board: str | None,
    play: Path | None,
    model: str | None,
    signal: str | None,
    reading: dict[str, Any],
) -> "tuple[BoardFile, Recording, Model | None]":
    from afwatch.firmware.board_choice import example_for
    from afwatch.firmware.board_file import load_board

    wired = load_board(board) if board else None
    chosen = afwatch.load_model(model) if model else None
    wanted = signal or (wired and wired.signal) or (chosen and chosen.signal)
    if play:
        recording = afwatch.read(play, wanted, **reading)
    else:
        channels = wired.source.channels if wired and wired.signal == wanted else 1
        recording = afwatch.simulate(wanted or "ppg", _SIMULATION, channels=channels).recording
    if recording.signal == "beats":
        raise InputError("No sensor gives beat times. Play PPG or ECG, or use `afwatch replay`.")
    return wired or load_board(example_for(recording.signal)), recording, chosen


def _serve_qemu() -> None:
    from afwatch_hil.targets.qemu import Emulator

    emulator = Emulator()
    try:
        print(emulator.port, flush=True)
        emulator.wait()
    finally:
        emulator.stop()


def _serve_pico(uf2: Path | None, speed: float) -> None:
    from afwatch_hil.targets.pico.board import PicoBoard

    with PicoBoard(uf2=uf2) as pico:
        pico.reset()  # A UF2 file may hold anything.
        pico.hang_up()
        pico.emulator.set_speed(speed)
        print(pico.port, flush=True)
        pico.emulator.wait()


def _serve_firmware(
    board: "BoardFile",
    recording: "Recording",
    model: "Model | None",
    uf2: Path | None,
    speed: float,
) -> None:
    from afwatch.firmware.bench import playing

    with playing(board, recording, model, uf2) as pico:
        pico.hang_up()
        pico.emulator.set_speed(speed)
        print(
            f"Playing {o.printable(recording.name)}. Ctrl-C stops it. In another terminal, try:\n"
            f"  afwatch monitor {pico.port}\n  afwatch record {pico.port} -o signal.edf\n"
            f"  afwatch log {pico.port}",
            file=sys.stderr,
        )
        print(pico.port, flush=True)
        pico.emulator.wait()
