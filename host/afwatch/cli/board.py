"""The commands that talk to a board."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import afwatch
from afwatch.cli import options as o

if TYPE_CHECKING:
    from afwatch.parity import Parity


def replay(
    file: Annotated[Path, Argument(help="A recording.")],
    target: Annotated[str, Option(help="unix, qemu or a serial port.")] = "unix",
    signal: o.Signal = None,
    model: o.ModelName = None,
    seconds: Annotated[float | None, Option(help="Replay only this much.")] = None,
    bytecode: Annotated[bool, Option("--bytecode", help="Run the kernels as bytecode.")] = False,
    as_json: o.Json = False,
    channel: o.Channel = None,
    fs: o.Rate = None,
    annotator: o.Annotator = None,
    unit: o.Unit = None,
    inverted: o.Inverted = None,
    format: o.Format = None,
) -> None:
    """Prove that a board and the host agree bit for bit."""
    recording = afwatch.read(
        file, signal, channel, fs, annotator, unit=unit, inverted=inverted, format=format
    )
    parity = afwatch.replay(recording, target, model, seconds=seconds, bytecode=bytecode)
    print(json.dumps(parity.to_dict()) if as_json else describe(parity, target))
    if not parity.identical:
        raise Exit(o.FAILED_COMPARISON)


def describe(parity: "Parity", target: str) -> str:
    trace = parity.trace
    if parity.mismatch:
        return f"DIFFERENT on {target} ({parity.arch}): {parity.mismatch}"
    lines = [
        f"Identical on {target} ({parity.arch}): {len(trace.events):,} events "
        f"from {trace.signal_seconds:.0f} s of signal",
        f"  Heap          {trace.heap_bytes:,} bytes, and {trace.allocated_bytes} allocated while running",
    ]
    if parity.instructions and trace.signal_seconds:
        lines.append(
            f"  Instructions  {parity.instructions / trace.signal_seconds:,.0f} per second of signal, "
            f"{parity.worst_call_instructions:,} in the worst call (emulated)"
        )
    return "\n".join(lines)


def emulate() -> None:
    """Start the emulated Cortex-M3 and print its serial port. Ctrl-C stops it."""
    import signal

    from afwatch_hil.targets.qemu import Emulator

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    emulator = Emulator()
    try:
        print(emulator.port, flush=True)
        emulator.wait()
    except KeyboardInterrupt:
        pass
    finally:
        emulator.stop()
