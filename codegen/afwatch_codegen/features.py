"""The catalogue of features: which kernel computes each, and the range that it stays in.

A name may carry a span. ``cosen[60,15]`` looks 60 s before the window and 15 s after it.
"""

import importlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from afwatch_codegen import CodegenError
from afwatch_codegen.parts import Part
from afwatch_codegen.tables import Range

MAX_WIDTH = 128  # Every value costs the board a slot in the event buffer.

_SHARE = (0, 1000)
_MS = (0, 3000)
_NOTE = (0, 2550)


@dataclass(frozen=True, eq=False)
class Kernel:
    """A function in ``afwatch_device.features`` and what it writes, in order."""

    module: str
    function: str
    outputs: dict[str, Range]
    reads: Literal["intervals", "ordered", "notes"] = "intervals"
    signals: tuple[str, ...] = ("ppg", "ecg", "beats")  # Where it means something.

    def load(self) -> Any:
        module = importlib.import_module(f"afwatch_device.features.{self.module}")
        return getattr(module, self.function)


def _shares(names: str) -> dict[str, Range]:
    return dict.fromkeys(names.split(), _SHARE)


KERNELS = (
    Kernel("variability", "pnn", {"pnn40": _SHARE, "pnn70": _SHARE}),
    Kernel("variability", "rmssd", {"rmssd": _MS, "nrmssd": (0, 4000)}),
    Kernel("shannon", "shannon", {"shannon": _SHARE}),
    Kernel("entropy", "sampen", {"sampen": (0, 15000)}),
    Kernel("entropy", "cosen", {"cosen": (-4000, 14000)}),
    Kernel(
        "spread",
        "spread",
        {"count": (0, 2000), "median": _MS, "p10": _SHARE, "p25": _SHARE, "long_tail": (0, 15000)},
        "ordered",
    ),
    Kernel("steps", "steps", _shares("step_fine step step_wide step2 step_best"), "ordered"),
    Kernel("steps", "unrest", _shares("unrest unrest_filtered"), "ordered"),
    Kernel("steps", "autocorrelation", {"autocorrelation": (-1000, 1000)}, "ordered"),
    Kernel("patterns", "recurrence", _shares("persistence pair_distance"), "ordered"),
    Kernel("patterns", "scatter", _shares("scatter"), "ordered"),
    Kernel("notes", "trust", {"trust": _NOTE, "trusted": _SHARE}, "notes", ("ppg", "ecg")),
    Kernel(
        "notes", "waves", {"odd": _SHARE, "p_match": _NOTE, "p_clear": _SHARE}, "notes", ("ecg",)
    ),
)
_KERNEL_OF = {name: kernel for kernel in KERNELS for name in kernel.outputs}
_NAME = re.compile(r"(\w+)(?:\[(\d{1,3}),(\d{1,2})\])?", re.ASCII)


def parse(feature: str) -> tuple[str, int, int]:
    """Split a feature into its plain name and the seconds before and after the window."""
    match = _NAME.fullmatch(feature)
    if not match or match[1] not in _KERNEL_OF:
        raise CodegenError(
            f"{feature[:40]!r} is not a feature. Choose from: {', '.join(_KERNEL_OF)}"
        )
    return match[1], int(match[2] or 0), int(match[3] or 0)


def range_of(feature: str) -> Range:
    name = parse(feature)[0]
    return _KERNEL_OF[name].outputs[name]


class Layout:
    """Where some features sit in the vector that the device computes for them.

    A kernel writes all of its outputs, so ``names`` may hold more than was asked for.
    """

    def __init__(self, features: Sequence[str]) -> None:
        parsed = [parse(feature) for feature in features]
        self._spans: dict[tuple[int, int], list[Kernel]] = {}
        for name, before, after in parsed:
            kernels = self._spans.setdefault((before, after), [])
            if _KERNEL_OF[name] not in kernels:
                kernels.append(_KERNEL_OF[name])
        for kernels in self._spans.values():
            kernels.sort(key=lambda kernel: kernel.reads == "notes")
        # Whether the features mean the same whatever the beats came from.
        self.portable = all(len(_KERNEL_OF[name].signals) == 3 for name, _, _ in parsed)
        vector = [
            (name, *span)
            for span, kernels in self._spans.items()
            for kernel in kernels
            for name in kernel.outputs
        ]
        if len(vector) > MAX_WIDTH:
            raise CodegenError(f"These features need more than {MAX_WIDTH} values. Use fewer")
        self.names = [f"{name}[{b},{a}]" if b or a else name for name, b, a in vector]
        self.slots = [vector.index(feature) for feature in parsed]
        self.before = max(before for before, _ in self._spans)
        self.after = max(after for _, after in self._spans)

    def measures(self, min_trust: int) -> tuple[Part, ...]:
        from afwatch_device.features.span import Span

        return tuple(
            Part(
                Span,
                before=before,
                after=after,
                min_trust=min_trust,
                ordered=int(any(kernel.reads == "ordered" for kernel in kernels)),
                on_intervals=tuple(kernel.load() for kernel in kernels if kernel.reads != "notes"),
                on_notes=tuple(kernel.load() for kernel in kernels if kernel.reads == "notes"),
            )
            for (before, after), kernels in self._spans.items()
        )
