"""Seeded, synthetic recordings with known beats and rhythm, for tests and demonstrations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from afwatch.errors import InputError
from afwatch.labels import Labels
from afwatch.recording import SIGNALS, Floats, Recording, check_rate
from afwatch.simulation import artefacts, rhythms, waves

DEFAULT_RATES = {"ppg": 100.0, "ecg": 250.0}
_MAX_SECONDS = 2 * 86400


@dataclass(eq=False)
class Simulation:
    recording: Recording
    beats: Floats  # The R wave, or the steepest point of the pulse.
    labels: Labels


def simulate(
    signal: str = "ppg",
    rhythm: str = "sinus",
    seconds: float = 300,
    *,
    fs: float | None = None,
    rate: float | None = None,
    noise: float = 0.02,
    motion: float = 0.0,
    channels: int = 1,
    intervals: ArrayLike | None = None,
    seed: int = 0,
) -> Simulation:
    """Make a recording.

    Parameters
    ----------
    rhythm
        ``sinus``, ``af``, ``flutter``, ``pac``, ``pvc`` or ``bigeminy``, or a sequence with
        seconds for each, such as ``"sinus:120,af:300"``.
    rate
        Beats a minute. Each rhythm has its own default.
    noise
        The deviation of sensor noise, as a share of the pulse's or the R wave's height.
    motion
        The share of time spent in bursts of movement, which the accelerometer shows too.
    intervals
        Seconds between beats, to use instead of inventing them. ``rhythm`` then only labels them
        and shapes the ECG's atrial waves.
    """
    if signal not in SIGNALS:
        raise InputError(f"{signal!r} is not a signal. Choose from: {', '.join(SIGNALS)}.")
    if not (0 <= noise < np.inf and 0 <= motion <= 1 and seed >= 0):
        raise InputError("Noise and the seed must not be negative, and motion is from 0 to 1.")
    if not 1 <= channels <= (3 if signal == "ecg" else 1):
        raise InputError("Only ECG has several channels, and it has at most three.")
    plan = rhythms.parse(rhythm, seconds)
    if sum(length for _, length in plan) > _MAX_SECONDS:
        raise InputError("A simulation lasts at most two days. Ask for fewer seconds.")
    random = np.random.default_rng(seed)
    heart = (
        rhythms.invent(plan, rate, random)
        if intervals is None
        else rhythms.follow(plan[0][0], intervals)
    )
    name = f"simulated {rhythm}"
    if signal == "beats":
        recording = Recording.from_beats(heart.times)
        recording.name = name
        return Simulation(recording, heart.times, heart.labels)

    fs = check_rate(DEFAULT_RATES[signal] if fs is None else fs, signal)
    time = np.arange(round(heart.seconds * fs)) / fs
    if signal == "ppg":
        clean = waves.ppg(heart, time, random)[:, None]
    else:
        clean = np.column_stack([waves.ecg(heart, time, lead, random) for lead in range(channels)])
    samples, accel = artefacts.disturb(clean, fs, noise, motion, random)
    return Simulation(Recording(signal, samples, fs, accel, fs, name), heart.times, heart.labels)  # type: ignore[arg-type]
