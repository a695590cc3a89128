"""Features that only an ECG has."""

from afwatch_codegen.catalogue.kernel import NOTE, SHARE, Kernel, named

_ATRIA = (
    named("p_coherence p_rested")
    | {"p_size": (0, 2000)}
    | named("p_prominence p_place p_sharpness flutter_waves flutter_rested")
)

KERNELS = [
    Kernel("notes", "waves", {"odd": SHARE, "p_match": NOTE, "p_clear": SHARE}, "notes", ("ecg",)),
    Kernel("atria", "atria", _ATRIA, "notes", ("ecg",)),
]
