"""The published methods, and the two baselines."""

import functools
from pathlib import Path

from afwatch.datasets import Example
from afwatch.training.augment import simulated
from afwatch.training.ecg_ectopy import with_ectopy
from afwatch.training.plans.plan import FINGER, WRIST, Plan, examples_in
from afwatch.training.recipe import Options


def _simulated_wrists(root: Path) -> list[Example]:
    """No PPG in flutter is public, so real intervals of all three classes drive the simulator."""
    sources = (("afdb", "beats"), ("mitdb", "beats"))
    return list(simulated([e for source in sources for e in examples_in(root, *source)]))


@functools.cache
def intensive_care(root: Path) -> list[Example]:
    """Real PPG with ectopy, where the other sets have only the ECG's intervals."""
    return with_ectopy(root / "cinc2015")


ECTOPIC = (("vitaldb", "beats"), ("mitdb", "beats"))
PLANS = {
    "pnn": Plan("pnn", FINGER),
    "svm": Plan("svm", FINGER),
    "corino2017": Plan(
        "corino2017",
        (*FINGER, *ECTOPIC, ("svdb", "beats")),
        intensive_care,
        Options(("pnn40", "pnn70")),
    ),
    "eerikainen2018": Plan("eerikainen2018", FINGER + WRIST),
    "eerikainen2020-logistic": Plan("eerikainen2020-logistic", FINGER + WRIST),
    "eerikainen2020-forest": Plan("eerikainen2020-forest", FINGER + WRIST, _simulated_wrists),
    "lemay2016": Plan("lemay2016", FINGER),
    "bashar2021": Plan("bashar2021", (("mimic_perform_af", "ecg"), *ECTOPIC)),
}
