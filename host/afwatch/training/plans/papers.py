"""Three of the published methods, and the two baselines."""

import functools
from pathlib import Path

from afwatch.datasets import Example
from afwatch.training.ecg_ectopy import with_ectopy
from afwatch.training.plans.plan import FINGER, Plan
from afwatch.training.recipe import Options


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
    "lemay2016": Plan("lemay2016", FINGER),
    "bashar2021": Plan("bashar2021", (("mimic_perform_af", "ecg"), *ECTOPIC)),
}
