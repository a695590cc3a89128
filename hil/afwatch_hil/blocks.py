"""The detector's input, as both the host and a board take it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Block:
    values: NDArray[np.int32]  # Channels interleaved.
    seconds: float = 0.0  # How far it moves the signal on.
    motion: bool = False  # Whether it is for ``feed_motion`` rather than ``feed``.
    channels: int = 1  # A block may be cut only between rows of this many values.
