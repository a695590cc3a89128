"""Instructions for each stage of a model on the emulated Cortex-M3, and its heap.

Usage: python -m benchmarks.device_costs RECORDING [MODEL] [--signal S] [--seconds N]
"""

import argparse

import afwatch
from afwatch.detection.stream import blocks
from afwatch.model import default_model
from afwatch_hil import replay
from afwatch_hil.targets import open_target

# The object that holds each stage, its attribute there, and the methods to time.
STAGES = {
    "resampling": ("pipeline.front", "_resampler", ("run",)),
    "gaps and clipping": ("pipeline.front", "_health", ("check",)),
    "band-pass": ("pipeline.front", "slope", ("filter",)),
    "pulse detection": ("pipeline.front", "_pulses", ("find",)),
    "pulse shape": ("pipeline.front", "_shape", ("judge",)),
    "filters": ("pipeline.front", "_leads", ("filter",)),
    "quality and fusion": ("pipeline.front", "_fusion", ("run",)),
    "QRS detection": ("pipeline.front", "_complexes", ("find",)),
    "timing and trust": ("pipeline.front", "_timing", ("place", "judge")),
    "QRS and P templates": ("pipeline.front", "_waves", ("compare",)),
    "motion": ("pipeline", "motion", ("feed",)),
    "gate": ("pipeline", "gate", ("check",)),
    "features": ("pipeline", "measures", ("measure",)),
    "model": ("pipeline", "classifier", ("classify",)),
}

# Stands in for a stage. It forwards through named arguments, as the heap is locked.
PROBE = """
import time
spent = {}
def probe(name, stage, method):
    spent.setdefault(name, 0)
    def timed(a=spent, b=spent, c=spent, d=spent, e=spent, name=name, call=getattr(stage, method)):
        start = time.ticks_us()
        if b is spent: result = call(a)
        elif c is spent: result = call(a, b)
        elif d is spent: result = call(a, b, c)
        elif e is spent: result = call(a, b, c, d)
        else: result = call(a, b, c, d, e)
        spent[name] += time.ticks_diff(time.ticks_us(), start)
        return result
    setattr(stage, method, timed)
def attach(name, holder, attribute, methods):
    stages = getattr(holder, attribute, None) or ()
    for stage in stages if isinstance(stages, tuple) else (stages,):
        for method in methods:
            probe(name, stage, method)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording")
    parser.add_argument("model", nargs="?")
    parser.add_argument("--signal")
    parser.add_argument("--seconds", type=float, default=240)
    options = parser.parse_args()
    recording = afwatch.read(options.recording, options.signal)
    model = afwatch.load_model(options.model or default_model(recording.signal))

    with open_target("qemu") as board:
        parity = afwatch.replay(recording, board, model, seconds=options.seconds)
        replay.start(board)
        board.exec(PROBE)
        for name, (holder, attribute, methods) in STAGES.items():
            board.exec(f"attach({name!r}, {holder}, {attribute!r}, {methods})")
        replay.stream(board, blocks(recording, options.seconds))
        spent = board.eval("spent")

    seconds = parity.trace.signal_seconds
    total = parity.trace.busy_us
    rows = {name: spent[name] for name in STAGES if name in spent}
    rows |= {"the rest": total - sum(rows.values()), "total": total}
    print("| Stage | Instructions per second of signal |\n|---|--:|")
    for name, microseconds in rows.items():
        print(f"| {name} | {round(1000 * microseconds / seconds, -2):,.0f} |")
    print(f"\nWorst call: {parity.worst_call_instructions:,} instructions")
    print(f"Heap: {parity.trace.heap_bytes:,} bytes; allocated: {parity.trace.allocated_bytes}")
    print(f"Identical: {parity.identical}")


if __name__ == "__main__":
    main()
