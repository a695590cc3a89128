"""Features that only an ECG has."""

from afwatch_codegen.catalogue.kernel import NOTE, SHARE, Kernel

KERNELS = [
    Kernel("notes", "waves", {"odd": SHARE, "p_match": NOTE, "p_clear": SHARE}, "notes", ("ecg",)),
]
