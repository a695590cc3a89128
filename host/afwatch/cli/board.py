"""``afwatch replay``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import afwatch
from afwatch.cli import options as o

if TYPE_CHECKING:
    from afwatch.parity import Parity

Target = Annotated[
    str, Option(help="unix, qemu, rp2040, qemu-c, a serial port, or c:PORT for C firmware.")
]


def replay(
    file: Annotated[Path, Argument(help="A recording.")],
    target: Target = "unix",
    signal: o.Signal = None,
    model: o.ModelName = None,
    seconds: Annotated[float | None, Option(help="Replay only this much.")] = None,
    bytecode: Annotated[
        bool, Option("--bytecode", help="Run the plain source as bytecode.")
    ] = False,
    samples_per_call: Annotated[
        int | None, Option(min=1, help="Feed at most this many samples of each channel at a time.")
    ] = None,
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
    parity = afwatch.replay(
        recording,
        target,
        model,
        seconds=seconds,
        bytecode=bytecode,
        samples_per_call=samples_per_call,
    )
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
    ]
    if trace.state_bytes is None:
        lines.append(
            f"  Heap          {trace.heap_bytes:,} bytes, and {trace.allocated_bytes} allocated while running"
        )
    else:
        stack = f", and {trace.stack_bytes:,} of stack at the peak" if trace.stack_bytes else ""
        lines.append(f"  RAM           {trace.state_bytes:,} bytes of state{stack}")
    if parity.flash_bytes:
        lines.append(f"  Flash         {parity.flash_bytes:,} bytes of code and tables")
    if parity.instructions and trace.signal_seconds:
        lines.append(
            f"  Instructions  {parity.instructions / trace.signal_seconds:,.0f} per second of signal, "
            f"{parity.worst_call_instructions:,} in the worst call (emulated)"
        )
    elif trace.state_bytes and trace.busy_us and trace.signal_seconds:
        lines.append(
            f"  Time          {trace.busy_us / trace.signal_seconds:,.0f} us per second of signal, "
            f"{trace.worst_call_us:,} in the worst call, by the firmware's clock"
        )
    return "\n".join(lines)
