"""Does for a recording what a driver does for a sensor: gives it a known scale and polarity."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from afwatch.recording import Floats, Recording
from afwatch_device.codes import GAP, SAMPLE_LIMIT

SWING = 4096  # Counts for a typical excerpt's range. That leaves room for a gain step of 100.
_EXCERPT_SECONDS = 8
_EXCERPTS = {"ppg": 240, "ecg": 24}  # Only the PPG's polarity needs many.
_BRIDGED_SECONDS = {"ppg": 0.021, "ecg": 0.011}
_PIECE = 65536  # Values converted at a time: few enough to stay in the cache from pass to pass.


@dataclass(frozen=True)
class Scale:
    """``counts = (sample - offset) * gain``, for each channel."""

    offset: Floats
    gain: Floats
    bridge: int = 0  # So few lost samples in a row are interpolated; they cannot hide a beat.

    def apply(self, samples: NDArray[np.number]) -> NDArray[np.int32]:
        """Return interleaved counts, with ``GAP`` for what is missing."""
        channels = samples.shape[1]
        counts = np.empty(samples.size, dtype=np.int32)
        rows = max(min(_PIECE // channels, len(samples)), 1)
        scratch = np.empty(rows * channels)
        # numpy is slow to broadcast along rows of two or three, so the factors are spelt out.
        offset, gain = (np.tile(x, rows if channels > 1 else 1) for x in (self.offset, self.gain))
        gaps = 0
        with np.errstate(over="ignore", invalid="ignore"):  # What is not finite becomes a gap.
            for row in range(0, len(samples), rows):
                piece = samples[row : row + rows].reshape(-1)
                at, size = row * channels, len(piece)
                values = np.subtract(piece, offset[:size], out=scratch[:size], dtype=np.float64)
                values *= gain[:size]
                np.rint(values, out=values)
                # A NaN fails this test too.
                if not (values.min() >= -SAMPLE_LIMIT and values.max() <= SAMPLE_LIMIT):
                    missing = np.flatnonzero(~np.isfinite(values))
                    np.clip(values, -SAMPLE_LIMIT, SAMPLE_LIMIT, out=values)
                    values[missing] = GAP
                    gaps += len(missing)
                counts[at : at + size] = values
        if self.bridge and gaps:
            for channel in range(channels):
                _bridge(counts[channel::channels], self.bridge)
        return counts


MILLI_G = Scale(np.zeros(3), np.full(3, 1000.0))


def _bridge(counts: NDArray[np.int32], longest: int) -> None:
    """Draw a line across each gap of up to ``longest`` samples that has a sample on both sides."""
    lost = counts == GAP
    edges = np.flatnonzero(lost[1:] != lost[:-1])[int(lost[0]) :]
    after = edges[1::2] + 1
    before = edges[::2][: len(after)]
    steps = after - before
    rise = counts[after].astype(np.int64) - counts[before]
    for step in range(1, longest + 1):
        inside = (step < steps) & (steps <= longest + 1)
        start = before[inside]
        counts[start + step] = counts[start] + rise[inside] * step // steps[inside]


def unscaled(recording: Recording) -> Scale:
    """For samples that a driver has already conditioned."""
    sign = -1.0 if recording.signal == "ppg" and recording.inverted else 1.0
    return Scale(np.zeros(recording.channels), np.full(recording.channels, sign))


def find_scale(recording: Recording) -> Scale:
    """Judge by excerpts from all over the recording, so that no artefact sets the scale."""
    excerpts = _excerpts(recording, _EXCERPTS[recording.signal])
    offsets, gains = np.zeros(recording.channels), np.ones(recording.channels)
    for channel in range(recording.channels):
        live, ranges = _live(excerpts[:, :, channel])
        if not len(live):
            live, ranges = _live(_any_signal(recording, channel))
        if not len(live):
            continue
        offsets[channel] = np.median(live.mean(axis=1))
        gains[channel] = SWING / np.median(ranges)
        if recording.signal == "ppg":
            inverted = recording.inverted
            if inverted or (inverted is None and _falls_at_systole(live, recording.fs)):
                gains[channel] *= -1
    return Scale(offsets, gains, int(_BRIDGED_SECONDS[recording.signal] * recording.fs))


def _excerpts(recording: Recording, most: int) -> Floats:
    total = len(recording.samples)
    length = min(round(_EXCERPT_SECONDS * recording.fs), total)
    starts = np.linspace(0, total - length, min(total // length, most)).astype(int)
    if isinstance(samples := recording.samples, np.ndarray):  # One gather, in place of hundreds.
        views = sliding_window_view(samples, length, axis=0)
        return views[starts].transpose(0, 2, 1).astype(np.float64, copy=False)
    parts = [recording.samples[at : at + length] for at in starts.tolist()]
    return np.concatenate(parts, dtype=np.float64).reshape(len(parts), length, -1)


def _any_signal(recording: Recording, channel: int) -> Floats:
    """Search a channel that is nearly all missing or flat for a stretch that is not."""
    length = round(_EXCERPT_SECONDS * recording.fs)
    for at in range(0, len(recording.samples), 64 * length):
        values = np.array(recording.samples[at : at + 64 * length][:, channel], dtype=np.float64)
        rows = values[: len(values) // length * length].reshape(-1, length)
        if len(_live(rows)[0]):
            return rows
    return np.empty((0, length))


def _live(rows: Floats) -> tuple[Floats, Floats]:
    """The rows that hold a varying signal, with their gaps filled in, and the range of each."""
    rows = np.ascontiguousarray(rows)
    with np.errstate(invalid="ignore"):
        ranges = np.ptp(rows, axis=1)
    if not np.isfinite(ranges).all():
        known = np.isfinite(rows)
        enough = known.mean(axis=1) > 0.5
        rows, known = rows[enough], known[enough]
        for i in np.flatnonzero(~known.all(axis=1)):
            row, mask = rows[i], known[i]
            row[~mask] = np.interp(np.flatnonzero(~mask), np.flatnonzero(mask), row[mask])
        ranges = np.ptp(rows, axis=1)
    varying = ranges > 0
    return (rows, ranges) if varying.all() else (rows[varying], ranges[varying])


def _falls_at_systole(rows: Floats, fs: float) -> bool:
    """A pulse rises faster than it falls, which skews its slope. Steady excerpts count most."""
    group = max(round(fs / 30), 1)
    length = rows.shape[1] // group
    if length < 24:
        return False
    coarse = rows[:, : length * group].reshape(len(rows), length, group) @ np.ones(group)
    width = (length - 3) // 4 * 4
    slope = coarse[:, 3 : width + 3] + coarse[:, 2 : width + 2]
    slope -= coarse[:, 1 : width + 1]
    slope -= coarse[:, :width]
    slope -= slope.mean(axis=1, keepdims=True)
    slope /= np.abs(slope).max(axis=1, keepdims=True) + np.finfo(float).tiny
    squares = slope * slope
    quarters = squares.reshape(len(rows), 4, -1).mean(axis=2) + 1e-12
    cubes = np.multiply(squares, slope, out=squares)
    skew = cubes.mean(axis=1) / quarters.mean(axis=1) ** 1.5
    steadiness = quarters.min(axis=1) / quarters.max(axis=1)
    return bool(np.sum(np.clip(skew, -1, 1) * steadiness**3) < 0)
