"""The ROC curve, and accuracy against coverage."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from afwatch.evaluation.figures import Evaluation
from afwatch.files import PathLike, staged
from afwatch.recording import Floats


def _windows(evaluation: Evaluation) -> Floats:
    return np.vstack([record.windows for record in evaluation.records])


def roc(evaluation: Evaluation) -> tuple[Floats, Floats]:
    """The false and true positive rates, as a threshold on the smoothed score falls."""
    score, other, af = _windows(evaluation).T
    _, level = np.unique(-score, return_inverse=True)
    false, true = (np.concatenate([[0], np.cumsum(np.bincount(level, x))]) for x in (other, af))
    return false / (false[-1] or np.nan), true / (true[-1] or np.nan)


def accuracy_by_coverage(evaluation: Evaluation) -> tuple[Floats, Floats]:
    """Coverage and accuracy, as the windows nearest to the threshold are given up first."""
    windows = _windows(evaluation)
    windows = windows[windows[:, 1:].sum(axis=1) > 0]
    score, other, af = windows[np.argsort(-np.abs(windows[:, 0]), kind="stable")].T
    kept = np.cumsum(other + af)
    return kept / evaluation.tally[:2].sum(), np.cumsum(np.where(score > 0, af, other)) / kept


def save_plots(evaluation: Evaluation, folder: PathLike) -> list[Path]:
    rates = evaluation.rates()
    coverage, accuracy = accuracy_by_coverage(evaluation)
    plots = {
        "roc.png": (
            roc(evaluation),
            (1 - rates.specificity, rates.sensitivity),
            "1 - specificity",
            "Sensitivity",
        ),
        "accuracy-coverage.png": (
            (coverage, accuracy),
            (coverage[-1:], accuracy[-1:]),
            "Coverage",
            "Accuracy",
        ),
    }
    with staged(folder) as scratch:
        for name, (curve, point, across, up) in plots.items():
            figure = Figure(figsize=(5, 4.2), layout="constrained")
            axes = figure.subplots()
            axes.plot(*curve, color="#1f5fa8")
            axes.plot(*point, "o", color="#c2402a", label="as the model is set")
            axes.set(xlabel=across, ylabel=up)
            axes.set_title(f"{evaluation.model}, coverage {rates.coverage:.1%}", parse_math=False)
            axes.grid(alpha=0.3)
            axes.legend(loc="lower center")
            figure.savefig(scratch / name, dpi=130)
    return [Path(folder, name) for name in plots]
