"""What spoils a simulated signal: breathing, sensor noise and movement."""

from typing import cast

import numpy as np
from scipy.fft import next_fast_len
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfilt

from afwatch.recording import Floats

_BURST_SECONDS = 20


def disturb(
    clean: Floats, fs: float, noise: float, motion: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return the disturbed signal, and the acceleration in g that goes with it."""
    length, channels = clean.shape
    time = np.arange(length) / fs
    breathing = np.sin(2 * np.pi * random.uniform(0.2, 0.3) * time)[:, None]
    signal = clean * (1 + 0.05 * breathing) + 0.1 * breathing + random.normal(0, noise, clean.shape)
    accel = np.array([0.0, 0.6, 0.8]) + random.normal(0, 0.004, (length, 3))
    if motion:
        slots = int(time[-1] // _BURST_SECONDS) + 1
        moving = random.permutation(slots) < max(round(motion * slots), 1)
        white = random.normal(size=(length, 3))
        swing = np.asarray(sosfilt(butter(2, [0.5, 4], "bandpass", fs=fs, output="sos"), white, 0))
        swing *= moving[(time // _BURST_SECONDS).astype(int), None] / swing.std()
        accel += 0.25 * swing
        signal += swing @ random.uniform(0.4, 0.9, (3, channels))
    return signal, accel


def wander(
    length: int, fs: float, band: tuple[float, float], random: np.random.Generator
) -> Floats:
    """Noise between two frequencies, with a deviation of 1."""
    padded = cast(int, next_fast_len(length + round(2 * fs / band[1]), real=True))
    hertz = np.fft.rfftfreq(padded, 1 / fs)
    inside = np.flatnonzero((hertz >= band[0]) & (hertz <= band[1]))
    spectrum = np.zeros(len(hertz), dtype=complex)
    spectrum[inside] = random.normal(size=len(inside)) + 1j * random.normal(size=len(inside))
    noise = np.fft.irfft(spectrum, padded)
    return noise[:length] / noise.std()


def running(
    pulses: Floats, fs: float, random: np.random.Generator, effort: Floats | float = 1.0
) -> Floats:
    """A PPG on a walker's or a runner's wrist. ``effort`` is 0 for a sample at rest.

    Each step shakes the blood, and so does the arm, at half that rate. Steps come about as fast as
    the heart beats, so their waves drift in and out of phase: pulses swell, fade and drop out.
    """

    def slowly(fastest: float) -> Floats:
        return wander(len(pulses), fs, (0.001, fastest), random)

    pulses = pulses - uniform_filter1d(pulses, round(2 * fs))
    cadence = random.uniform(1.7, 3.0) * (1 + random.uniform(0.005, 0.03) * slowly(0.3))
    phase = 2 * np.pi * np.cumsum(cadence) / fs
    shaking = sum(
        random.uniform(0, most) * np.sin(harmonic * phase + random.uniform(0, 2 * np.pi))
        for harmonic, most in ((0.5, 1.6), (1, 2.0), (1.5, 0.4), (2, 0.3))
    )
    shaking = shaking * np.exp(random.uniform(0.05, 0.4) * slowly(0.5))
    fading = np.exp(random.uniform(0, 0.7) * slowly(random.uniform(0.1, 0.6)))
    noise = random.uniform(0.02, 0.3) * wander(len(pulses), fs, (0.3, 4), random)
    return pulses * fading**effort + pulses.std() * (shaking + noise) * effort
