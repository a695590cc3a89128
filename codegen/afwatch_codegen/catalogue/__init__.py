"""Every feature that the device computes. docs/features.md defines them."""

from afwatch_codegen.catalogue import ecg, ppg, rhythm

# The host adds kernels of its own, which no board can run.
KERNELS = [*rhythm.KERNELS, *ecg.KERNELS, *ppg.KERNELS]
