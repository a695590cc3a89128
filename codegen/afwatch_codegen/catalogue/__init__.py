"""Every feature: what computes it, and the range that it stays in. docs/features.md defines them."""

import importlib
import math
from array import array
from dataclasses import dataclass, field
from typing import Any, Literal

from afwatch_codegen.tables import Range

ALL_SIGNALS = ("ppg", "ecg", "beats")
_DEVICE = "afwatch_device.features."

SHARE = (0, 1000)
MS = (0, 3000)
NATS = (0, 15000)
_NOTE = (0, 2550)
_SIGNED = (-1000, 1000)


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


TEMPLATES = {f"template{number}": _SIGNED for number in range(1, 13)}
WAVELETS = {
    f"{band}{level}_{measure}": (0, 21000)
    for level in (1, 2)
    for band in ("approximation", "horizontal", "vertical", "diagonal")
    for measure in ("energy", "entropy", "histogram")
}
_COSINES = array("h", (round(1024 * math.cos(math.tau * i / 128)) for i in range(128)))

# The host adds kernels of its own, which no board can run.
KERNELS = [
    Kernel("variability", "pnn", named("pnn40 pnn70")),
    Kernel("variability", "other_pnns", named("pnn10 pnn20 pnn30 pnn50 pnn60 pnn80 pnn90 pnn100")),
    Kernel("variability", "rmssd", {"rmssd": MS, "nrmssd": (0, 4000)}),
    Kernel("variability", "rate_rmssd", {"rate_rmssd": (0, 4000)}),
    Kernel("shannon", "shannon", named("shannon")),
    Kernel("entropy", "sampen", {"sampen": NATS}),
    Kernel("entropy", "cosen", {"cosen": (-4000, 14000)}),
    Kernel(
        "entropy", "other_entropies", named("sampen2 sampen60", NATS) | {"cosen_sd": (-9000, 15000)}
    ),
    Kernel(
        "spread",
        "spread",
        {"count": (0, 2000), "median": MS, "p10": SHARE, "p25": SHARE, "long_tail": (0, 15000)},
        "ordered",
    ),
    Kernel("spread", "summary", named("mean sd min max iqr", MS), "ordered"),
    Kernel("steps", "steps", named("step_fine step step_wide step2 step_best"), "ordered"),
    Kernel("steps", "unrest", named("unrest unrest_filtered"), "ordered"),
    Kernel("steps", "autocorrelation", {"autocorrelation": _SIGNED}, "ordered"),
    Kernel("patterns", "recurrence", named("persistence pair_distance"), "ordered"),
    Kernel("patterns", "scatter", named("scatter"), "ordered"),
    Kernel("notes", "trust", {"trust": _NOTE, "trusted": SHARE}, "notes", ("ppg", "ecg")),
    Kernel("notes", "waves", {"odd": SHARE, "p_match": _NOTE, "p_clear": SHARE}, "notes", ("ecg",)),
    Kernel(
        "movement",
        "Acceleration",
        named("movement accel_sd accel_max", (0, 7000)),
        "history",
        spans=True,
    ),
    Kernel(
        "markov",
        "Markov",
        named("markov markov_pairs", (-8001, 8000)),
        "history",
        learnt=Learnt("markov", 288, (-8000, 8000), "h"),
    ),
    Kernel(
        "poincare",
        "Poincare",
        TEMPLATES | WAVELETS,
        "history",
        learnt=Learnt("templates", 12 * 1024, (0, 255), "B"),
    ),
    Kernel(
        "waveform",
        "Waveform",
        {"kurtosis": (0, 25000), "mobility": (0, 2100), "complexity": (0, 2100), "purity": SHARE}
        | {"spectral_entropy": (0, 3500)}
        | named("amplitude_max amplitude_min amplitude_mean amplitude_sd", (0, 12000)),
        "history",
        ("ppg",),
        memory=True,
        constants={"cosines": _COSINES},
    ),
]
