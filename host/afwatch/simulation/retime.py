"""Re-times a real PPG recording to other intervals, so that a real wrist can be put into AF."""

import numpy as np
from scipy.interpolate import CubicSpline

from afwatch.recording import Floats, Recording

# Around each pulse's steepest point, this much stays as it is.
_BEFORE = 0.12
_AFTER = 0.22
_LONGEST = 2.0


def retime(recording: Recording, beats: Floats, intervals: Floats) -> Recording:
    """Stretch or squeeze each diastole so that ``beats`` come at ``intervals``, which may repeat.

    Noise and acceleration are stretched along with it. Pulse heights stay as they were, although
    in real AF they follow the intervals. Where no pulse was found for 2 s, time passes unchanged.
    """
    old = np.diff(beats)
    new = np.where(old < _LONGEST, np.resize(intervals, len(old)), old)
    moved = beats[0] + np.concatenate([[0], np.cumsum(new)])
    # At high rates systole has to give a little too.
    kept = np.minimum(0.8 * np.minimum(old, new) / (_BEFORE + _AFTER), 1)

    def knots(times: Floats) -> Floats:
        inner = np.column_stack(
            [times[:-1], times[:-1] + _AFTER * kept, times[1:] - _BEFORE * kept]
        )
        return np.concatenate([[0], inner.ravel(), times[-1:]])

    def source_times(fs: float) -> Floats:
        return np.interp(np.arange(int(moved[-1] * fs)) / fs, knots(moved), knots(beats))

    samples = np.asarray(recording.samples[:][:, 0], dtype=float)
    known = np.isfinite(samples)
    places = source_times(recording.fs) * recording.fs
    stretched = CubicSpline(np.flatnonzero(known), samples[known])(places)
    stretched[~known[np.minimum(places.astype(int), len(known) - 1)]] = np.nan
    accel = None
    if recording.accel is not None:
        rows = (source_times(recording.accel_fs) * recording.accel_fs).astype(int)
        accel = recording.accel[:][np.minimum(rows, len(recording.accel) - 1)]
    name = f"{recording.name}, re-timed"
    return Recording(
        "ppg", stretched[:, None], recording.fs, accel, recording.accel_fs, name, recording.inverted
    )
