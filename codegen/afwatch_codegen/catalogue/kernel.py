"""How a group of features is described: what computes it, and the range that each stays in."""

import importlib
from array import array
from dataclasses import dataclass, field
from typing import Any, Literal

from afwatch_codegen.tables import Range

ALL_SIGNALS = ("ppg", "ecg", "beats")
_DEVICE = "afwatch_device.features."

SHARE = (0, 1000)
MS = (0, 3000)
NATS = (0, 15000)
NOTE = (0, 2550)
SIGNED = (-1000, 1000)


@dataclass(frozen=True)
class Learnt:
    """A table that training fits and a model file stores."""

    name: str
    length: int
    limits: Range
    typecode: str

    def pack(self, values: list[int] | None) -> "array[int]":
        return array(self.typecode, values or [0] * self.length)


@dataclass(frozen=True, eq=False)
class Kernel:
    """A function of a span's beats, or a class that reads more, and what it writes in order."""

    module: str
    function: str
    outputs: dict[str, Range]
    reads: Literal["intervals", "ordered", "notes", "history"] = "intervals"
    signals: tuple[str, ...] = ALL_SIGNALS  # Where it means something.
    # The rest is for classes.
    spans: bool = False  # Whether it takes ``before`` and ``after``.
    memory: bool = False  # Whether it needs the window's PPG kept.
    learnt: Learnt | None = None
    constants: dict[str, Any] = field(default_factory=dict)

    @property
    def on_device(self) -> bool:
        return "." not in self.module

    def load(self) -> Any:
        module = importlib.import_module(_DEVICE * self.on_device + self.module)
        return getattr(module, self.function)


def named(names: str, limits: Range = SHARE) -> dict[str, Range]:
    return dict.fromkeys(names.split(), limits)
