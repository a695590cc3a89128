"""Heart rates, which cannot show AF but are easily taken for beats."""

import numpy as np
import pandas as pd

from afwatch.errors import InputError
from afwatch.readers.tables.beat_names import is_rate_name
from afwatch.readers.tables.table import Table
from afwatch.recording import Floats


def refusal(otherwise: str = "") -> InputError:
    return InputError(
        "It holds a heart rate, but finding AF needs beat-to-beat intervals. "
        f"Export RR intervals, PPG or ECG instead.{otherwise}"
    )


def could_be_rates(values: Floats) -> bool:
    values = values[values > 0]  # Zero stands for no reading.
    if not len(values):
        return False
    return bool(30 <= np.median(values) < 220 and np.mean((values > 20) & (values < 256)) > 0.75)


def named_rates(table: Table, rows: pd.DataFrame) -> list[int]:
    return [
        i
        for i, name in enumerate(table.names)
        if table.kinds[i] == "number"
        and is_rate_name(name)
        and could_be_rates(table.numbers(rows, i))
    ]


def ticks(steps: Floats) -> bool:
    """Whether rows come by a timer, at a round number of seconds."""
    tick = float(np.median(steps))
    is_round = tick > 0.2 and abs(tick - round(4 * tick) / 4) < 0.02 * tick
    return is_round and bool(np.mean(np.abs(steps - tick) < 0.1 * tick) > 0.85)


def come_with_each_beat(rates: Floats, seconds: Floats) -> bool:
    """Whether the rows' times are those of the beats whose rates they give."""
    known = (rates[1:] > 0) & np.isfinite(np.diff(seconds))
    steps, periods = np.diff(seconds)[known], 60 / rates[1:][known]
    if len(steps) < 4 or np.allclose(2 * steps, np.rint(2 * steps), atol=1e-3):
        return False
    if np.median(np.abs(steps - periods)) < 0.3 * np.median(np.abs(periods - np.median(periods))):
        return True
    return not ticks(steps) and bool(abs(np.median(steps / periods) - 1) < 0.1)
