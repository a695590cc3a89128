"""What a replay asks of its input. The host's own blocks fit."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class Block(Protocol):
    @property
    def values(self) -> NDArray[np.int32]:
        """Channels interleaved."""
        ...

    @property
    def seconds(self) -> float:
        """How far it moves the signal on."""
        ...

    @property
    def motion(self) -> bool:
        """Whether it is for ``feed_motion`` rather than ``feed``."""
        ...

    @property
    def channels(self) -> int:
        """A block may be cut only between rows of this many values."""
        ...
