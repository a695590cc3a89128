"""PPG for given beats, from a wearer and a sensor that are drawn at random. It is for training.

``waves.ppg`` has one pulse shape and one law for its height. A model that was fitted on those would
learn them, so here both vary about as widely as they do in the intensive-care recordings.
"""

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import oaconvolve

from afwatch.recording import Floats
from afwatch.simulation.artefacts import wander

RATE = 50
_FINE = 4  # Pulses are laid on a grid that is this many times finer.
_LEAD = 0.3  # Seconds of a pulse before its steepest point.
_UNBOUNDED = 0.3  # The share of hearts whose pulses still grow after a long interval.
_PREMATURE = 0.87  # Of the interval before.


def pulse_sizes(intervals: Floats, random: np.random.Generator) -> Floats:
    """The size of the pulse that ends each interval, where the usual one is 1."""
    usual = median_filter(intervals, 15, mode="reflect")
    if random.random() < _UNBOUNDED:
        return np.clip(intervals / usual, 0.3, 1.5) ** random.uniform(0.3, 1.2)
    # The ventricles fill from the end of systole, quickly at first.
    systole = random.uniform(0.15, 0.42) * np.sqrt(np.minimum(usual, 1))
    filling = random.uniform(0.08, 0.5)
    own, typical = (
        1 - np.exp(-np.maximum(x - systole, 0.01) / filling) for x in (intervals, usual)
    )
    # A weak beat leaves blood behind for the next.
    rebound = np.clip(np.roll(intervals, 1) / usual, 0.5, 1.5) ** -random.uniform(0, 0.35)
    return np.minimum(own / typical * rebound, 2.5)


def wear(intervals: Floats, ventricular: float, random: np.random.Generator) -> Floats:
    """Samples at ``RATE``, from a beat at time 0 until the end of the last interval.

    A share ``ventricular`` of the premature beats eject less than their timing accounts for.
    """
    count = len(intervals)
    times = np.cumsum(intervals)
    sizes = pulse_sizes(intervals, random)
    premature = intervals < _PREMATURE * np.minimum(np.roll(intervals, 1), np.roll(intervals, -1))
    sizes[premature & (random.random(count) < ventricular)] *= random.uniform(0.15, 0.9)
    # A weak pulse is slow to open the valve and to travel.
    times += random.uniform(0, 0.09) * (1 - np.minimum(sizes, 1.2))
    times += random.normal(0, random.uniform(0.0005, 0.005), count)
    breath = np.sin(2 * np.pi * random.uniform(0.15, 0.4) * times)
    unrest = random.uniform(0, 1)
    sizes *= np.exp(unrest * (random.uniform(0, 0.2) * breath + random.normal(0, 0.08, count)))

    length = int(intervals.sum() * RATE)
    places = np.rint(np.maximum(times, 0) * RATE * _FINE).astype(int)
    strokes = np.bincount(places, sizes, length * _FINE)
    pulses = oaconvolve(strokes, _pulse(float(np.median(intervals)), random))
    pulses = pulses[round(_LEAD * RATE * _FINE) :: _FINE][:length]
    return _sensed(pulses - pulses.mean(), random)


def _pulse(interval: float, random: np.random.Generator) -> Floats:
    """A systolic wave, a reflected one and a run-off."""
    pace = min(interval / 0.8, 1.1) ** 0.5 * random.uniform(0.85, 1.35)
    time = (np.arange(3 * RATE * _FINE) / (RATE * _FINE) - _LEAD) / pace
    run_off = np.exp(-np.maximum(time - 0.2, 0) / random.uniform(0.15, 0.6))
    run_off /= 1 + np.exp(-time / 0.028)
    systolic = np.exp(-0.5 * (time / 0.075 - 1) ** 2)
    reflected = np.exp(-0.5 * ((time - random.uniform(0.24, 0.38)) / 0.07) ** 2)
    return random.uniform(0.3, 1) * run_off + 0.5 * systolic + random.uniform(0, 0.22) * reflected


def _sensed(pulses: Floats, random: np.random.Generator) -> Floats:
    """Perfusion drifts, and noise comes and goes."""
    perfusion, spells = (wander(len(pulses), RATE, (0.001, 0.15), random) for _ in range(2))
    noise = wander(len(pulses), RATE, (0.2, 5), random) * np.exp(random.uniform(0, 0.9) * spells)
    level = np.exp(random.uniform(np.log(0.01), np.log(0.2))) * pulses.std()
    return pulses * np.exp(random.uniform(0, 0.2) * perfusion) + level * noise
