"""The default and the spot model for ECG."""

from pathlib import Path

from afwatch.datasets import Example
from afwatch.datasets.noise import Noise
from afwatch.training.augment import add_noise
from afwatch.training.plans.plan import BEATS, Plan, examples_in

ECG = (("mimic_perform_af", "ecg"), ("mitdb", "ecg"), ("cinc2017", "ecg"))


def _under_noise(root: Path) -> list[Example]:
    clean = [example for name, signal in ECG[:2] for example in examples_in(root, name, signal)]
    return [
        add_noise(example, Noise(root / "nstdb", kind, "train", seed), decibels)
        for seed, example in enumerate(clean)
        for kind, decibels in (("EM", 3), ("EM", -3), ("EM", -7), ("MA", -3))
    ]


PLANS = {
    "default-ecg": Plan("forest", ECG + BEATS, _under_noise),
    "spot-ecg": Plan("spot", ECG + BEATS, _under_noise),
}
