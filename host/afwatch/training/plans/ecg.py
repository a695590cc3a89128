"""The default and the spot model for ECG."""

from functools import partial
from pathlib import Path

import numpy as np

from afwatch.datasets import Example
from afwatch.datasets.example import Labelled
from afwatch.datasets.noise import Noise
from afwatch.labels import Labels
from afwatch.recording import Recording
from afwatch.simulation import simulate
from afwatch.training.augment import add_noise
from afwatch.training.plans.plan import BEATS, Plan, examples_in

ECG = tuple((name, "ecg") for name in ("mimic_perform_af", "mitdb", "cinc2017", "svdb", "chapman"))

_SIMULATIONS = 120  # Of each rhythm.
# Beats a minute. Any faster, and P and T waves in turn would pass for flutter's.
_RATES = {"flutter": (55, 110), "sinus": (45, 170), "pac": (50, 120), "af": (55, 150)}


def one_lead(example: Example, lead: int = 0) -> Example:
    def load() -> Labelled:
        recording, labels = example.load()
        return Recording.from_ecg(recording.samples[:][:, lead], recording.fs), labels

    return Example(example.name, example.subject, "leads", load)


def _single_leads(root: Path) -> list[Example]:
    pairs = [e for name in ("mitdb", "svdb", "chapman") for e in examples_in(root, name, "ecg")]
    return [one_lead(example, lead) for example in pairs for lead in (0, 1)]


def _under_noise(root: Path) -> list[Example]:
    clean = [example for name, signal in ECG[:2] for example in examples_in(root, name, signal)]
    return [
        add_noise(example, Noise(root / "nstdb", kind, "train", seed), decibels)
        for seed, example in enumerate(clean)
        for kind, decibels in (("EM", 3), ("EM", -3), ("EM", -7), ("MA", -3))
    ]


def _simulate(rhythm: str, seed: int) -> Labelled:
    """One of three leads, played faster or slower so that no wave has just one length."""
    random = np.random.default_rng(seed)
    rate, noise = random.uniform(*_RATES[rhythm]), random.uniform(0.005, 0.05)
    made = simulate("ecg", rhythm, 60, rate=rate, noise=noise, channels=3, seed=seed)
    fs = made.recording.fs * random.uniform(0.85, 1.15)
    recording = Recording.from_ecg(made.recording.samples[:][:, seed % 3], fs)
    return recording, Labels([(0.0, recording.duration, made.labels.spans[0][2])])


def _simulated() -> list[Example]:
    """Real ECG with plain flutter waves is scarce. The other rhythms keep the simulator neutral."""
    first = 1000  # Tests use the low seeds.
    return [
        Example(rhythm, f"simulated/{seed}", "simulated", partial(_simulate, rhythm, seed))
        for rhythm in _RATES
        for seed in range(first, first + _SIMULATIONS)
    ]


def _made_up(root: Path) -> list[Example]:
    return [*_single_leads(root), *_under_noise(root), *_simulated()]


PLANS = {
    "default-ecg": Plan("forest", ECG + BEATS, _made_up),
    "spot-ecg": Plan("spot", ECG + BEATS, _made_up),
}
