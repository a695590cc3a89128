"""Objects that between them hold every part in every place where it can stand.

Only how they are put together matters. None of their numbers reaches the library.
"""

import itertools
from array import array
from typing import Any

from afwatch_codegen.catalogue import KERNELS
from afwatch_codegen.compiler.shapes import Sink
from afwatch_codegen.features import Layout
from afwatch_codegen.library.helpers import Guest, Scorer
from afwatch_codegen.parts import Part
from afwatch_device.decisions.alerts import Alerts
from afwatch_device.decisions.verdicts import Verdicts
from afwatch_device.ecg.front import Ecg
from afwatch_device.gate import Gate
from afwatch_device.models.forest import Forest
from afwatch_device.models.linear import Cascade, Linear
from afwatch_device.models.neighbours import Neighbours
from afwatch_device.pipeline import Pipeline
from afwatch_device.ppg.fiducials import Fiducials
from afwatch_device.ppg.front import Ppg
from afwatch_device.ppg.pulses import Pulses
from afwatch_device.ppg.shape import Shape
from afwatch_device.signals.beats import BeatSeries
from afwatch_device.signals.motion import Motion
from afwatch_device.signals.movement import Movement


def _any(factory: Any, *leading: Any, **parts: Any) -> Any:
    """An instance with these parts, and 1 for each of its integer settings."""
    hints = factory.__init__.__annotations__
    return factory(*leading, **{name: 1 for name in hints if hints[name] is int} | parts)


def specimens() -> tuple[list[Pipeline], list[Scorer]]:
    table, linear = array("h", [0]), _any(Linear, rows=(0,))
    classifiers = [
        linear,
        Cascade(linear),
        _any(Forest, table=table),
        _any(Neighbours, points=table, slots=(0,), gains=(0,)),
    ]
    pulses = Pulses(), _any(Fiducials)
    fronts = [
        *(_any(Ppg, pulses=p, shape=_any(Shape)) for p in pulses),
        *(_any(Ecg, memory=memory) for memory in (0, 1)),
        _any(BeatSeries),
    ]
    motions = itertools.cycle([None, _any(Motion), _any(Movement)])
    layout = Layout([next(iter(kernel.outputs)) for kernel in KERNELS if kernel.on_device])
    measures = [m.build() if isinstance(m, Part) else m for m in layout.measures(1, {})]
    sink: Any = Sink()
    pipelines = [
        _any(
            Pipeline,
            sink,
            front=front,
            motion=motion,
            gate=_any(Gate),
            measures=(*measures, Guest(sink)),
            classifier=classifier,
            verdicts=_any(Verdicts, classes=(0,)),
            alerts=_any(Alerts),
        )
        for front, motion, classifier in zip(
            fronts, motions, itertools.cycle(classifiers), strict=False
        )
    ]
    return pipelines, [Scorer(classifier, 1) for classifier in classifiers]
