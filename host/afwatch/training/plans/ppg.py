"""The default and the spot model for PPG."""

from pathlib import Path

from afwatch.datasets import Example
from afwatch.training.ecg_labels import labelled_by_ecg
from afwatch.training.plans.plan import BEATS, FINGER, WRIST, Plan


def _intensive_care(root: Path) -> list[Example]:
    return labelled_by_ecg(root / "cinc2015")


PLANS = {
    "default-ppg": Plan("forest", FINGER + WRIST + BEATS, _intensive_care),
    "spot-ppg": Plan("spot", FINGER + WRIST + BEATS, _intensive_care),
}
