"""The numbers that the detector shares with its callers. Traces store them: never renumber."""

from afwatch_device.runtime import const

# A sample has 24 bits. GAP stands for a lost one, and still shows in a sum of eight.
SAMPLE_LIMIT = const(0x7FFFFF)
GAP = const(-0x8000000)
LOST = const(-1)  # From a driver, in place of a count: its FIFO overflowed.

# An event is four integers: its kind, a second, and two values.
BEAT = const(1)  # millisecond within that second, trust in the interval it ends (0-255)
FEATURE = const(2)  # index, value; the second is the start of the window
SCORE = const(3)  # output index, the classifier's score before smoothing
WINDOW = const(4)  # class index, or minus the reason why it is unreadable; smoothed score
EPISODE = const(5)  # second of its end, class index
ALERT = const(6)  # second at which the AF behind it began, seconds of AF counted

# Class indices. A model may add classes of its own, which count as non-AF.
NON_AF = const(0)
AF = const(1)
FLUTTER = const(2)

# Why a window is unreadable. The first five also mark single seconds.
MISSING = const(1)
FLAT = const(2)
CLIPPED = const(3)
MOTION = const(4)
NOISE = const(5)
FEW_BEATS = const(6)
TOO_SHORT = const(7)
