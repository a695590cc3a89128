"""``afwatch demo``."""

import importlib.util
from typing import Annotated

from typer import Exit, Option

import afwatch
from afwatch.cli import options as o
from afwatch.cli.board import Target, describe
from afwatch.errors import DISCLAIMER
from afwatch.output.summary import summarise

_STORY = "sinus:180,af:480,sinus:180"


def demo(
    signal: Annotated[o.SignalName, Option(help="What to simulate.")] = "ppg",
    target: Target = "unix",
    seed: o.Seed = 0,
) -> None:
    """Run the whole chain on a simulated recording."""
    from afwatch.detection.stream import Input
    from afwatch.firmware.bundle import compile_detector
    from afwatch.model import default_model
    from afwatch_hil.targets import runs_c

    print(f"1. Simulate {signal}: 3 min of sinus rhythm, 8 min of AF and 3 min of sinus rhythm.")
    print("   Everything below comes from this simulated signal, not from a person.\n")
    recording = afwatch.simulate(signal, _STORY, motion=0.07, seed=seed).recording
    model = default_model(signal)

    print("2. Analyse it with the device's integer code.")
    print(summarise(afwatch.analyze(recording, model)) + "\n")

    print("3. Emit the detector for a microcontroller.")
    compiled = compile_detector(model, Input.of(recording), "armv6m")
    print(
        f"  {len(compiled):,} bytes for an RP2040, of which {model.classifier.size:,} are the model\n"
    )

    runtime = "the C export" if runs_c(target) else "MicroPython"
    print(f"4. Replay the samples through {runtime}, over a serial port.")
    if target == "unix" and importlib.util.find_spec("micropython_unix") is None:
        print("  Skipped: unix MicroPython is not packaged for this platform. Try --target qemu.")
    else:
        parity = afwatch.replay(recording, target, model)
        print(describe(parity, target))
        if not parity.identical:
            raise Exit(o.FAILED_COMPARISON)
    print(f"\n{DISCLAIMER}")
