"""Turns a recording into the blocks of integers that the detector takes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from afwatch.detection.conditioning import MILLI_G, Scale, find_scale, unscaled
from afwatch.errors import InputError
from afwatch.readers.slices import on_demand
from afwatch.recording import BOARD_RATES, Floats, Recording, Samples, Signal

_CHUNK_SECONDS = 1800  # Converted at a time, which bounds the memory.
_TURN_SECONDS = 30  # Acceleration runs this far ahead of the signal at most.
_AVERAGED_RATE = 200
_PIECE_ROWS = 2**16
_LONGEST_VALUE = 2**29


@dataclass(frozen=True, eq=False)
class Block:
    values: NDArray[np.int32]  # Channels interleaved.
    seconds: float = 0.0  # How far it moves the signal on.
    motion: bool = False  # Whether it is for ``feed_motion`` rather than ``feed``.
    channels: int = 1  # A block may be cut only between rows of this many values.


@dataclass(frozen=True)
class Input:
    """What a detector is set up to receive."""

    signal: Signal
    fs: float = 0.0
    channels: int = 1
    accel_fs: float = 0.0  # Zero without an accelerometer.

    @classmethod
    def of(cls, recording: Recording) -> "Input":
        accel_fs = 0.0 if recording.accel is None else recording.accel_fs
        return cls(recording.signal, recording.fs / _group(recording), recording.channels, accel_fs)


def blocks(recording: Recording, seconds: float | None = None) -> Iterator[Block]:
    """The recording, or its first ``seconds``, in the order in which to feed it."""
    end = recording.duration if seconds is None else min(seconds, recording.duration)
    if recording.signal == "beats":
        yield Block(_intervals(recording, end), end)
        return
    recording = _averaged(recording)
    scale = unscaled(recording) if recording.from_board else find_scale(recording)
    for start in range(0, int(np.ceil(end)), _CHUNK_SECONDS):
        stop = min(start + _CHUNK_SECONDS, end)
        samples = _between(recording.samples, recording.fs, start, stop)
        if recording.accel is None:
            yield from _pieces(samples, scale, stop - start)
            continue
        signal = scale.apply(samples)
        accel = _between(recording.accel, recording.accel_fs, start, stop)
        if start == 0:
            _check_unit(accel)
        motion = MILLI_G.apply(accel)
        for turn in range(start, int(np.ceil(stop)), _TURN_SECONDS):
            until = min(turn + _TURN_SECONDS, stop)
            values = _turn(motion, 3, recording.accel_fs, start, turn, until)
            yield Block(values, motion=True, channels=3)
            values = _turn(signal, recording.channels, recording.fs, start, turn, until)
            yield Block(values, until - turn, channels=recording.channels)


def _group(recording: Recording) -> int:
    """How many samples to average, as a fast sensor does on its chip."""
    if recording.signal == "beats" or recording.fs <= 1.02 * BOARD_RATES[recording.signal][1]:
        return 1
    return round(recording.fs / _AVERAGED_RATE)


def _averaged(recording: Recording) -> Recording:
    group, samples = _group(recording), recording.samples
    if group == 1:
        return recording

    def fetch(start: int, stop: int) -> Floats:
        rows = np.asarray(samples[start * group : stop * group], dtype=float)
        edges = np.arange(0, len(rows), group)
        known = np.isfinite(rows)
        with np.errstate(over="ignore", invalid="ignore"):  # A group with no sample is a gap.
            sums = np.add.reduceat(np.where(known, rows, 0), edges)
            return sums / np.add.reduceat(known, edges, dtype=int)

    fewer = on_demand(-(-len(samples) // group), recording.channels, fetch)
    return replace(recording, samples=fewer, fs=recording.fs / group)


def _pieces(samples: NDArray[np.number], scale: Scale, seconds: float) -> Iterator[Block]:
    """Each is small enough to be still in the processor's cache when the detector takes it."""
    total, channels = samples.shape
    for at in range(0, max(total, 1), _PIECE_ROWS):
        rows = min(_PIECE_ROWS, total - at)
        before = min(scale.bridge, at)  # A gap is bridged from both its sides.
        counts = scale.apply(samples[at - before : at + rows + scale.bridge])
        values = counts[before * channels : (before + rows) * channels]
        yield Block(values, seconds * rows / total if total else seconds, channels=channels)


def _between(samples: Samples, fs: float, start: float, stop: float) -> NDArray[np.number]:
    return samples[round(start * fs) : round(stop * fs)]


def _turn(
    values: NDArray[np.int32], width: int, fs: float, origin: float, start: float, stop: float
) -> NDArray[np.int32]:
    first = round(origin * fs)
    return values[width * (round(start * fs) - first) : width * (round(stop * fs) - first)]


def _check_unit(accel: NDArray[np.number]) -> None:
    magnitudes = np.linalg.norm(accel[:: max(len(accel) // 1000, 1)].astype(float), axis=1)
    magnitudes = magnitudes[np.isfinite(magnitudes)]
    if len(magnitudes) and (typical := np.median(magnitudes)) > 5:
        raise InputError(
            f"Acceleration is typically {typical:.3g}, but gravity should make it 1. Give it in g."
        )


def _intervals(recording: Recording, end: float) -> NDArray[np.int32]:
    times = recording.samples[:][:, 0]
    steps = np.diff(np.rint(times[times <= end] * 1000).astype(np.int64), prepend=0)
    unseen = steps > _LONGEST_VALUE
    if recording.unseen is not None:
        unseen |= recording.unseen[: len(steps)]
    # Unseen time goes in as negative values, each of which must fit, and then a beat at once.
    places, waits = [], []
    for i in np.flatnonzero(unseen):
        whole, rest = divmod(int(steps[i]), _LONGEST_VALUE)
        pieces = [-_LONGEST_VALUE] * whole + [-rest] * (rest > 0)
        places += [i] * len(pieces)
        waits += pieces
    steps[unseen] = 0
    return np.insert(steps, np.array(places, dtype=int), waits).astype(np.int32)
