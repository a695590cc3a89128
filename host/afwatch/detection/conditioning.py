"""Does for a recording what a driver does for a sensor: gives it a known scale and polarity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from afwatch.recording import Floats, Recording
from afwatch_device._jit import compiled
from afwatch_device.codes import GAP, SAMPLE_LIMIT

SWING = 4096  # Counts for a typical excerpt's range. That leaves room for a gain step of 100.
_EXCERPT_SECONDS = 8
_EXCERPTS = {"ppg": 240, "ecg": 24}  # Only the PPG's polarity needs many.
_BRIDGED_SECONDS = {"ppg": 0.021, "ecg": 0.011}


@dataclass(frozen=True)
class Scale:
    """``counts = (sample - offset) * gain``, for each channel."""

    offset: Floats
    gain: Floats
    bridge: int = 0  # So few lost samples in a row are interpolated; they cannot hide a beat.

    def apply(self, samples: NDArray[np.number]) -> NDArray[np.int32]:
        """Return interleaved counts, with ``GAP`` for what is missing."""
        rows = np.ascontiguousarray(samples, dtype=np.float64)
        return _to_counts(rows, self.offset, self.gain, self.bridge).ravel()


MILLI_G = Scale(np.zeros(3), np.full(3, 1000.0))


@compiled
def _to_counts(rows: Floats, offset: Floats, gain: Floats, bridge: int) -> NDArray[np.int32]:
    counts = np.empty(rows.shape, dtype=np.int32)
    for channel in range(rows.shape[1]):
        last = -1
        for i in range(len(rows)):
            value = (rows[i, channel] - offset[channel]) * gain[channel]
            if not np.isfinite(value):
                counts[i, channel] = GAP
                continue
            count = int(np.rint(min(max(value, -SAMPLE_LIMIT), SAMPLE_LIMIT)))
            counts[i, channel] = count
            if last >= 0 and 1 < i - last <= bridge + 1:
                before = counts[last, channel]
                for j in range(last + 1, i):
                    counts[j, channel] = before + (count - before) * (j - last) // (i - last)
            last = i
    return counts


def find_scale(recording: Recording) -> Scale:
    """Judge by excerpts from all over the recording, so that no artefact sets the scale."""
    excerpts = _excerpts(recording, _EXCERPTS[recording.signal])
    offsets, gains = np.zeros(recording.channels), np.ones(recording.channels)
    for channel in range(recording.channels):
        live = _live(excerpts[:, :, channel])
        if not len(live):
            live = _live(_any_signal(recording, channel))
        if not len(live):
            continue
        offsets[channel] = np.median(live.mean(axis=1))
        gains[channel] = SWING / np.median(np.ptp(live, axis=1))
        if recording.signal == "ppg":
            inverted = recording.inverted
            if inverted or (inverted is None and _falls_at_systole(live, recording.fs)):
                gains[channel] *= -1
    return Scale(offsets, gains, int(_BRIDGED_SECONDS[recording.signal] * recording.fs))


def _excerpts(recording: Recording, most: int) -> Floats:
    total = len(recording.samples)
    length = min(round(_EXCERPT_SECONDS * recording.fs), total)
    starts = np.linspace(0, total - length, min(total // length, most)).astype(int)
    return np.array([recording.samples[at : at + length] for at in starts], dtype=np.float64)


def _any_signal(recording: Recording, channel: int) -> Floats:
    """Search a channel that is nearly all missing or flat for a stretch that is not."""
    length = round(_EXCERPT_SECONDS * recording.fs)
    for at in range(0, len(recording.samples), 64 * length):
        values = np.array(recording.samples[at : at + 64 * length][:, channel], dtype=np.float64)
        rows = values[: len(values) // length * length].reshape(-1, length)
        if len(_live(rows)):
            return rows
    return np.empty((0, length))


def _live(rows: Floats) -> Floats:
    """The rows that hold a varying signal, with their gaps filled in."""
    known = np.isfinite(rows)
    if not known.all():
        enough = known.mean(axis=1) > 0.5
        rows, known = rows[enough], known[enough]
        for row, mask in zip(rows, known, strict=True):
            row[~mask] = np.interp(np.flatnonzero(~mask), np.flatnonzero(mask), row[mask])
    return rows[np.ptp(rows, axis=1) > 0]


def _falls_at_systole(rows: Floats, fs: float) -> bool:
    """A pulse rises faster than it falls, which skews its slope. Steady excerpts count most."""
    group = max(round(fs / 30), 1)
    length = rows.shape[1] // group
    if length < 24:
        return False
    coarse = rows[:, : length * group].reshape(len(rows), length, group) @ np.ones(group)
    slope = coarse[:, 3:] + coarse[:, 2:-1] - coarse[:, 1:-2] - coarse[:, :-3]
    slope = slope[:, : slope.shape[1] // 4 * 4]
    slope -= slope.mean(axis=1, keepdims=True)
    slope /= np.abs(slope).max(axis=1, keepdims=True) + np.finfo(float).tiny
    squares = slope * slope
    quarters = squares.reshape(len(rows), 4, -1).mean(axis=2) + 1e-12
    skew = (squares * slope).mean(axis=1) / quarters.mean(axis=1) ** 1.5
    steadiness = quarters.min(axis=1) / quarters.max(axis=1)
    return bool(np.sum(np.clip(skew, -1, 1) * steadiness**3) < 0)
