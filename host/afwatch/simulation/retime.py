"""Re-times a real PPG recording to other intervals, so that a real wrist can be put into AF."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from afwatch.recording import Floats, Recording

# Around each pulse's steepest point, this much stays as it is.
_BEFORE = 0.12
_AFTER = 0.22
_LONGEST = 2.0


def retime(
    recording: Recording,
    beats: Floats,
    intervals: Floats,
    sizes: Callable[[Floats], Floats] | None = None,
) -> Recording:
    """Stretch or squeeze each diastole so that ``beats`` come at ``intervals``, which may repeat.

    Noise and acceleration are stretched along with it. Where no pulse was found for 2 s, time
    passes unchanged. In real AF a pulse's height follows the interval before it: ``sizes`` gives a
    gain for each new interval. Without it, heights stay as they were.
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
    if sizes:
        stretched = _resized(stretched, recording.fs, moved, sizes(new))
    stretched[~known[np.minimum(places.astype(int), len(known) - 1)]] = np.nan
    accel = None
    if recording.accel is not None:
        rows = (source_times(recording.accel_fs) * recording.accel_fs).astype(int)
        accel = recording.accel[:][np.minimum(rows, len(recording.accel) - 1)]
    name = f"{recording.name}, re-timed"
    return Recording(
        "ppg", stretched[:, None], recording.fs, accel, recording.accel_fs, name, recording.inverted
    )


def _resized(samples: Floats, fs: float, beats: Floats, gains: Floats) -> Floats:
    """Scale the slope from each pulse's foot to the next, which leaves no step between them."""
    pulse = np.searchsorted(beats[1:] - _BEFORE, np.arange(len(samples)) / fs)
    excess = np.concatenate([[0], gains - 1])[pulse]
    added = np.cumsum(excess * np.diff(samples, prepend=samples[0]))
    return samples + added - uniform_filter1d(added, round(_LONGEST * fs))
