"""What spoils a simulated signal: breathing, sensor noise and movement."""

import numpy as np
from scipy.signal import butter, sosfilt

from afwatch.recording import Floats

_BURST_SECONDS = 20


def disturb(
    clean: Floats, fs: float, noise: float, motion: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return the disturbed signal, and the acceleration in g that goes with it."""
    length, channels = clean.shape
    time = np.arange(length) / fs
    breathing = np.sin(2 * np.pi * random.uniform(0.2, 0.3) * time)[:, None]
    signal = clean * (1 + 0.05 * breathing) + 0.1 * breathing + random.normal(0, noise, clean.shape)
    accel = np.array([0.0, 0.6, 0.8]) + random.normal(0, 0.004, (length, 3))
    if motion:
        slots = int(time[-1] // _BURST_SECONDS) + 1
        moving = random.permutation(slots) < max(round(motion * slots), 1)
        white = random.normal(size=(length, 3))
        swing = np.asarray(sosfilt(butter(2, [0.5, 4], "bandpass", fs=fs, output="sos"), white, 0))
        swing *= moving[(time // _BURST_SECONDS).astype(int), None] / swing.std()
        accel += 0.25 * swing
        signal += swing @ random.uniform(0.4, 0.9, (3, channels))
    return signal, accel
