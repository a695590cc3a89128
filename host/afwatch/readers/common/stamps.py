"""What a column of stamps shows, in a table or in a log."""

from datetime import UTC, datetime

import numpy as np

from afwatch.recording import Floats

_UNIX = (1e9, 4e9)  # From 2001 to 2096. Smaller counts start at boot, or at another epoch.


def unix_date(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if _UNIX[0] < seconds < _UNIX[1] else None


def median_step(times: Floats, reach: int = 200) -> float:
    """From row to row, judged over ``reach`` rows, as stamps may be coarse or come in bursts."""
    reach = min(reach, len(times) - 1)
    return float(np.median(times[reach:] - times[:-reach])) / reach
