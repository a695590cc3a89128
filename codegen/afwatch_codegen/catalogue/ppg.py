"""Features that only a PPG has."""

import math
from array import array

from afwatch_codegen.catalogue.kernel import SHARE, SIGNED, Kernel, named

_COSINES = array("h", (round(1024 * math.cos(math.tau * i / 128)) for i in range(128)))

KERNELS = [
    Kernel(
        "sizes",
        "size_steps",
        {"size_step": SHARE, "size_follows": SIGNED, "size_stray": SHARE, "step_full": SHARE},
        "ordered",
        ("ppg",),
    ),
    Kernel("sizes", "size_spread", {"size_spread": SHARE, "size_swell": SIGNED}, "notes", ("ppg",)),
    Kernel(
        "dropouts",
        "dropouts",
        {"modal_share": SHARE, "modal": (0, 15000)} | named("off_grid off_grid_paired"),
        "ordered",
    ),
    Kernel("dropouts", "kinship", named("kinship"), "ordered"),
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
