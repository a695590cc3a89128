"""Works out the device pipeline for a model and an input, and runs it on the host."""

import math
from array import array
from collections.abc import Iterable

import msgspec
import numpy as np
from numpy.typing import NDArray

from afwatch.detection.stream import Block, Input
from afwatch.errors import InputError
from afwatch.model import DEFAULT_GATES, Model
from afwatch_codegen.features import parse
from afwatch_codegen.library.binding import Compiled
from afwatch_codegen.parts import Part
from afwatch_device.decisions.alerts import Alerts
from afwatch_device.decisions.verdicts import Verdicts
from afwatch_device.ecg import front as ecg
from afwatch_device.gate import Gate
from afwatch_device.history import LONGEST
from afwatch_device.pipeline import Pipeline
from afwatch_device.ppg import fiducials
from afwatch_device.ppg import front as ppg
from afwatch_device.ppg.pulses import Pulses
from afwatch_device.ppg.shape import Shape
from afwatch_device.signals import movement, resample
from afwatch_device.signals.beats import BeatSeries
from afwatch_device.signals.motion import HERTZ, Motion

# How much the front end takes at a time. It trades memory for calls, and changes no result.
BOARD_BLOCKS = {"ppg": 125, "ecg": 125, "beats": 32}
HOST_BLOCK = 3000


_PACKED: dict[int, tuple[Model, Part]] = {}
# Samples from such a point to the upstroke, at most.
_SEARCH = {"minima": fiducials.RISE + 3, "troughs": fiducials.RISE + 3}
_FIDUCIALS = {
    "minima": fiducials.MINIMA,
    "troughs": fiducials.TROUGHS,
    "inflections": fiducials.INFLECTIONS,
}


def describe(model: Model, source: Input, block: int | None = None, trace: bool = True) -> Part:
    """The whole pipeline, with every setting as an integer."""
    layout = model.layout
    gate, flutter = model.gate, model.flutter
    if model.signal != source.signal:  # Trust means something else for each signal.
        counts = {key: getattr(gate, key) for key in ("min_intervals", "min_run", "max_interval")}
        gate = msgspec.structs.replace(DEFAULT_GATES[source.signal], **counts)
    if layout.memory and source.signal != "ppg":
        raise InputError(f"{model.name} has features of the PPG's waveform. Give it a PPG.")
    after = max(layout.after, LONGEST // 1000)  # At least until the last interval has ended.
    return Part(
        Pipeline,
        trace=int(trace),
        window=model.window,
        before=layout.before,
        after=after,
        width=len(layout.names),
        front=_front(model, source, block or BOARD_BLOCKS[source.signal], after),
        motion=_motion(model, source.accel_fs) if source.accel_fs else None,
        gate=Part(Gate, **msgspec.structs.asdict(gate)),
        measures=layout.measures(gate.min_trust, model.tables),
        veto=layout.slots[-1] if model.veto else -1,
        limit=model.veto.limit if model.veto else 0,
        classifier=_classifier(model),
        verdicts=Part(
            Verdicts,
            **msgspec.structs.asdict(model.smoothing),
            threshold=model.threshold,
            outputs=model.classifier.outputs,
            classes=model.codes,
            waves=layout.slots[model.features.index(flutter.feature)] if flutter else -1,
            limit=flutter.limit if flutter else 0,
        ),
        alerts=Part(Alerts, **msgspec.structs.asdict(model.alert)),
    )


def _classifier(model: Model) -> Part:
    """Packing a forest takes as long as analysing several minutes, so the last few are kept."""
    if id(model) not in _PACKED:
        if len(_PACKED) > 32:
            _PACKED.clear()
        slots = model.layout.slots[: len(model.features)]
        # Holding the model keeps its id from passing to another.
        _PACKED[id(model)] = model, model.classifier.part(slots, len(model.layout.names))
    return _PACKED[id(model)][1]


def _front(model: Model, source: Input, block: int, after: int) -> Part:
    if source.signal == "beats":
        return Part(BeatSeries, block=min(block, 256))
    if source.signal == "ecg":
        return Part(
            ecg.Ecg,
            **_resampling(source.fs, ecg.RATE),
            block=block,
            channels=source.channels,
            alike=int(model.complexes == "alike"),
            memory=_baseline_seconds(model, after),
        )
    rule = _FIDUCIALS.get(model.pulses)
    return Part(
        ppg.Ppg,
        **_resampling(source.fs, ppg.RATE),
        block=block,
        pulses=Part(Pulses) if rule is None else Part(fiducials.Fiducials, rule=rule),
        shape=Part(Shape, search=_SEARCH.get(model.pulses, 0)),
        # From a second before the window until it closes.
        memory=ppg.RATE * (model.window + after + 4) if model.layout.memory else 0,
    )


def _baseline_seconds(model: Model, after: int) -> int:
    """From a second before the widest span of the atria's features until the window closes."""
    parsed = map(parse, model.layout.names)
    befores = [before for kernel, _, (before, _) in parsed if kernel.module == "atria"]
    return max(befores) + model.window + after + 5 if befores else 0


def _resampling(fs: float, rate: int) -> dict[str, int]:
    halvings = max(math.floor(math.log2(fs / rate)), 0)
    group = 2**halvings
    return {
        "halvings": halvings,
        "step": round(resample.ONE * fs / group / rate),
        "lead": round(500 * (group - 1) / fs),
    }


def _motion(model: Model, fs: float) -> Part:
    thinning = math.ceil(fs / 17)
    rates = {"rate": max(round(HERTZ * fs / thinning), HERTZ), "thinning": thinning}
    if model.motion == "deviation" and not model.reads_movement:
        return Part(Motion, **rates)
    return Part(
        movement.Movement, **rates, rule=movement.NORM if model.motion == "norm" else movement.SWING
    )


def run(pipeline: Part, blocks: Iterable[Block]) -> NDArray[np.int32]:
    """Feed the blocks through the compiled device code. Return its events, one in each row."""
    events = array("i")
    detector = Compiled(pipeline.build(lambda buffer, count: events.extend(buffer[:count])))
    for block in blocks:
        values = np.ascontiguousarray(block.values, dtype=np.int32)
        detector.call("feed_motion" if block.motion else "feed", values, len(values))
    detector.call("finish")
    return np.frombuffer(events, dtype=np.int32).reshape(-1, 4)
