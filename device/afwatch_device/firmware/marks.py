"""The bits by which a schedule tells the journal how a window was sampled."""

from afwatch_device.runtime import const

SAMPLED = const(1)
SCHEDULED = const(2)  # It would have been sampled whatever the rhythm.
MOVED = const(4)  # The LED rested in it, as the wearer kept moving.
