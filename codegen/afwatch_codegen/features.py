"""Lays chosen features out in the vector that the device computes.

A name may carry a span. ``cosen[60,15]`` looks 60 s before the window and 15 s after it.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from afwatch_codegen import CodegenError
from afwatch_codegen.catalogue import KERNELS
from afwatch_codegen.catalogue.kernel import ALL_SIGNALS, Kernel
from afwatch_codegen.parts import Part
from afwatch_codegen.tables import Range

MAX_WIDTH = 200  # Every value costs the board a slot in the event buffer.
_NAME = re.compile(r"(\w+)(?:\[(\d{1,3}),(\d{1,2})\])?", re.ASCII)


def parse(feature: str) -> tuple[Kernel, str, tuple[int, int]]:
    """Split a feature into its kernel, its plain name, and its seconds before and after."""
    match = _NAME.fullmatch(feature)
    kernel = match and next((kernel for kernel in KERNELS if match[1] in kernel.outputs), None)
    if not match or not kernel:
        raise CodegenError(f"{feature[:40]!r} is not a feature; docs/features.md lists them")
    span = int(match[2] or 0), int(match[3] or 0)
    if any(span) and kernel.reads == "history" and not kernel.spans:
        raise CodegenError(f"{match[1]} looks only at the window itself")
    return kernel, match[1], span


def range_of(feature: str) -> Range:
    kernel, name, _ = parse(feature)
    return kernel.outputs[name]


def _order(entry: tuple[Kernel, tuple[int, int]]) -> tuple[object, ...]:
    """Spans, the widest first; then classes, which find the window's own intervals left over."""
    kernel, (before, after) = entry
    return kernel.reads == "history", -before, -after, kernel.reads == "notes"


class Layout:
    """A kernel writes all of its outputs, so ``names`` may hold more than was asked for."""

    def __init__(self, features: Sequence[str]) -> None:
        parsed = [parse(feature) for feature in features]
        self._entries = sorted(
            dict.fromkeys((kernel, span) for kernel, _, span in parsed), key=_order
        )
        vector = [(name, span) for kernel, span in self._entries for name in kernel.outputs]
        if len(vector) > MAX_WIDTH:
            raise CodegenError(f"these features need more than {MAX_WIDTH} values")
        self.kernels = [kernel for kernel, _ in self._entries]
        self.names = [f"{name}[{s[0]},{s[1]}]" if any(s) else name for name, s in vector]
        self.slots = [vector.index((name, span)) for _, name, span in parsed]
        self.before, self.after = (max(span[side] for _, span in self._entries) for side in (0, 1))
        self.memory = any(kernel.memory for kernel in self.kernels)
        self.host_only = [name for kernel, name, _ in parsed if not kernel.on_device]
        # Whether the features mean the same whatever the beats came from.
        self.portable = all(kernel.signals == ALL_SIGNALS for kernel in self.kernels)

    def check_tables(self, tables: Mapping[str, list[int]]) -> None:
        for learnt in filter(None, (kernel.learnt for kernel in self.kernels)):
            values = tables.get(learnt.name, [0] * learnt.length)
            low, high = learnt.limits
            if len(values) != learnt.length or not low <= min(values) <= max(values) <= high:
                raise CodegenError(
                    f"{learnt.name} needs {learnt.length} values from {low} to {high}"
                )

    def measures(self, min_trust: int, tables: Mapping[str, list[int]]) -> tuple[Any, ...]:
        """Each span and then the functions of its beats; after those, the classes."""
        from afwatch_device.features.span import Span

        spans: dict[tuple[int, int], list[Kernel]] = {}
        classes = []
        for kernel, span in self._entries:
            if kernel.reads != "history":
                spans.setdefault(span, []).append(kernel)
                continue
            spans.setdefault((0, 0), [])
            arguments = kernel.constants | (
                {"before": span[0], "after": span[1]} if kernel.spans else {}
            )
            if kernel.learnt:
                arguments[kernel.learnt.name] = kernel.learnt.pack(tables.get(kernel.learnt.name))
            classes.append(Part(kernel.load(), **arguments))
        measures: list[Any] = []
        for (before, after), kernels in spans.items():
            ordered = int(any(kernel.reads == "ordered" for kernel in kernels))
            entropy = int(any(kernel.module == "entropy" for kernel in kernels))
            span = Part(
                Span,
                before=before,
                after=after,
                min_trust=min_trust,
                ordered=ordered,
                entropy=entropy,
            )
            measures += [span, *(kernel.load() for kernel in kernels)]
        return (*measures, *classes)
