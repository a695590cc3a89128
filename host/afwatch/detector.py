"""Works out the device pipeline for a model and an input, and runs it on the host."""

import math
from array import array
from collections.abc import Iterable

import msgspec
import numpy as np
from numpy.typing import NDArray

from afwatch.model import DEFAULT_GATES, Model
from afwatch.stream import Input
from afwatch_codegen.features import Layout
from afwatch_codegen.parts import Part
from afwatch_device.decisions.alerts import Alerts
from afwatch_device.decisions.verdicts import Verdicts
from afwatch_device.ecg import front as ecg
from afwatch_device.gate import Gate
from afwatch_device.history import LONGEST
from afwatch_device.pipeline import Pipeline
from afwatch_device.ppg import front as ppg
from afwatch_device.signals import resample
from afwatch_device.signals.beats import BeatSeries
from afwatch_device.signals.motion import HERTZ, Motion
from afwatch_hil.blocks import Block

# How much the front end takes at a time. It trades memory for calls, and changes no result.
BOARD_BLOCKS = {"ppg": 50, "ecg": 125, "beats": 32}
HOST_BLOCK = 3000


def describe(model: Model, source: Input, block: int | None = None) -> Part:
    """The whole pipeline, with every setting as an integer."""
    layout = Layout(model.features)
    # Trust means something else for each signal, so a model's gate holds only for its own.
    gate = model.gate if model.signal == source.signal else DEFAULT_GATES[source.signal]
    return Part(
        Pipeline,
        window=model.window,
        before=layout.before,
        after=max(layout.after, LONGEST // 1000),  # At least until the last interval has ended.
        width=len(layout.names),
        front=_front(source, block or BOARD_BLOCKS[source.signal]),
        motion=_motion(source.accel_fs) if source.accel_fs else None,
        gate=Part(Gate, **msgspec.structs.asdict(gate)),
        measures=layout.measures(gate.min_trust),
        classifier=model.classifier.part(layout.slots, len(layout.names)),
        verdicts=Part(
            Verdicts,
            **msgspec.structs.asdict(model.smoothing),
            threshold=model.threshold,
            classes=model.codes,
        ),
        alerts=Part(Alerts, **msgspec.structs.asdict(model.alert)),
    )


def _front(source: Input, block: int) -> Part:
    if source.signal == "beats":
        return Part(BeatSeries, block=min(block, 256))
    if source.signal == "ecg":
        resampling = _resampling(source.fs, ecg.RATE)
        return Part(ecg.Ecg, **resampling, block=block, channels=source.channels)
    return Part(ppg.Ppg, **_resampling(source.fs, ppg.RATE), block=block)


def _resampling(fs: float, rate: int) -> dict[str, int]:
    halvings = max(math.floor(math.log2(fs / rate)), 0)
    group = 2**halvings
    return {
        "halvings": halvings,
        "step": round(resample.ONE * fs / group / rate),
        "lead": round(500 * (group - 1) / fs),
    }


def _motion(fs: float) -> Part:
    thinning = math.ceil(fs / 17)
    return Part(Motion, rate=max(round(HERTZ * fs / thinning), HERTZ), thinning=thinning)


def run(pipeline: Part, blocks: Iterable[Block]) -> NDArray[np.int32]:
    """Feed the blocks through the device code. Return its events, one in each row."""
    events = array("i")
    detector = pipeline.build(lambda buffer, count: events.extend(buffer[:count]))
    for block in blocks:
        feed = detector.feed_motion if block.motion else detector.feed
        feed(block.values, len(block.values))
    detector.finish()
    return np.frombuffer(events, dtype=np.int32).reshape(-1, 4)
