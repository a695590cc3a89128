"""What the features of a window have to work on."""

from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from typing import Any

    from afwatch_device.ecg.baselines import Baselines
    from afwatch_device.history import History
    from afwatch_device.ppg.slope import Slope
    from afwatch_device.signals.movement import Movement

BINS = const(32)


class Window:
    """The open window, and the beats that the last ``Span`` chose in and around it."""

    def __init__(
        self, history: "History", front: "Any", motion: "Any", measures: "Any" = None
    ) -> None:
        self.length = 0  # In ms. Only a recording's last window is short.
        self.history = history
        # For the few features that need more than beats.
        self.slope: Slope | None = getattr(front, "slope", None)
        self.baselines: Baselines | None = getattr(front, "baselines", None)
        self.movement: Movement | None = motion if hasattr(motion, "peaks") else None
        # Those beats in the history, and the trust from which their intervals count.
        self.first = 0
        self.stop = 0
        self.min_trust = 0
        self.count = 0
        self.bins = ints(BINS)  # Room for any feature to count in.
        self.intervals = ints(history.room)
        self.ordered = ints(history.room)  # A sorted copy. Features after the spans may reuse it.
        # Sample entropy works in these two. Most models have none, and are spared their room.
        wanted = measures is None or any(getattr(each, "entropy", 0) for each in measures)
        self.ranges = ints(history.room if wanted else 1)
        self.masks = ints(history.room if wanted else 1)
