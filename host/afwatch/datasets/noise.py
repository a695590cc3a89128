"""Real ECG noise from the MIT-BIH Noise Stress Test Database."""

from pathlib import Path
from typing import Literal

import numpy as np
from scipy.io import loadmat

from afwatch.recording import Floats

KINDS = ("EM", "MA", "BW")  # Electrode motion, muscle, baseline wander.
_RATE = 360


class Noise:
    """One kind. Training draws on the first half of its recording, and scoring on the second."""

    def __init__(
        self, folder: Path, kind: str, use: Literal["train", "score"], seed: int = 0
    ) -> None:
        channels = loadmat(folder / f"{kind}.mat")[kind].astype(np.float64)
        half = np.array_split(channels, 2)[use == "score"]
        # Each channel forward and then backward, so that repeating it makes no step.
        values = half[:, seed % 2] - half[:, seed % 2].mean()
        self._values = np.concatenate([values, values[::-1]])
        self._start = np.random.default_rng(seed).integers(len(self._values))

    def __call__(self, length: int, fs: float) -> Floats:
        places = (self._start + np.arange(length) * _RATE / fs) % (len(self._values) - 1)
        return np.interp(places, np.arange(len(self._values)), self._values)
