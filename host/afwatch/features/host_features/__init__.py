"""Features in floating point, which analysis and training can use but no board can run."""

from afwatch_codegen.catalogue import KERNELS
from afwatch_codegen.catalogue.kernel import MS, NATS, Kernel, named

_SPECTRUM = named("lf_frequency hf_frequency") | named("lf_power hf_power", (0, 20000))
_SYSTOLIC = named("systolic_mean systolic_sd systolic_rmssd", MS) | named(
    "systolic_pnn40 systolic_pnn70"
)

KERNELS += [
    Kernel(f"{__name__}.spectrum", "spectrum", _SPECTRUM),
    Kernel(
        f"{__name__}.pulses",
        "PulseShapes",
        named("similarity1 similarity2 similarity3 similarity4 similarity5")
        | _SYSTOLIC
        | {"systolic_sampen": NATS},
        "history",
        ("ppg",),
        memory=True,
    ),
]
