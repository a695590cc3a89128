"""``afwatch models``, ``train`` and ``evaluate``."""

import json
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

import afwatch
from afwatch.cli import options as o

_Data = Annotated[list[Path], Argument(help="Folders of labelled records, or CSV manifests.")]
_Features = Annotated[str | None, Option(help="Use these features, with spaces or commas between.")]
_Window = Annotated[int | None, Option(help="Seconds in a window, in place of the method's own.")]
_Flutter = Annotated[
    Literal["excluded", "af", "non_af"], Option(help="What flutter counts as in training.")
]
_Percentile = Annotated[
    float | None,
    Option(min=0, max=100, help="For eerikainen2018: the share of stillest windows to keep."),
]
_Pulses = Annotated[
    str | None,
    Option(
        help="What times a pulse: upstrokes, paper (the method's own), minima, troughs or inflections."
    ),
]


def _options(
    features: str | None,
    window: int | None,
    flutter: str,
    percentile: float | None,
    pulses: str | None,
) -> dict[str, Any]:
    names = tuple(re.findall(r"[^\s,\[]+(?:\[.*?\])?", features)) if features else None
    return {
        "features": names,
        "window": window,
        "flutter": flutter,
        "motion_percentile": percentile,
        "pulses": pulses,
    }


def models(as_json: o.Json = False) -> None:
    """List the shipped models."""
    from afwatch.model import shipped_names

    for name in shipped_names():
        model = afwatch.load_model(name)
        if as_json:
            fields = ("name", "signal", "description", "window", "features", "classes", "training")
            print(json.dumps({field: getattr(model, field) for field in fields}))
        else:
            print(f"{name:<25}{model.signal:<7}{model.description}")


def train(
    data: _Data,
    output: Annotated[Path, Option("--output", "-o", help="The model file to write.")] = Path(
        "model.json"
    ),
    method: Annotated[
        str, Option(help="pnn, svm, forest, spot, or a paper's: see docs/training.md.")
    ] = "svm",
    signal: o.Signal = None,
    label: o.Label = None,
    folds: Annotated[
        int | None,
        Option(min=0, help="Folds of subjects; 0 skips validation. By default the method's own."),
    ] = None,
    seed: o.Seed = 0,
    features: _Features = None,
    window: _Window = None,
    flutter: _Flutter = "excluded",
    motion_percentile: _Percentile = None,
    pulses: _Pulses = None,
    as_json: o.Json = False,
) -> None:
    """Fit a model, cross-validated by subject."""
    options = _options(features, window, flutter, motion_percentile, pulses)
    model = afwatch.train(
        data, method, signal, label=label, folds=folds, seed=seed, name=output.stem, **options
    )
    model.save(output)
    facts = model.training
    if as_json:
        print(json.dumps({"file": str(output), **facts}))
        return
    print(f"Wrote {output}: {model.description}")
    print(f"  Fitted on {facts['windows']:,} windows from {facts['subjects']} subjects")
    print(
        f"  The table takes {facts['table_bytes']:,} bytes, and agrees with the float model on "
        f"{facts['agreement_with_float']:.2%} of windows"
    )
    if scores := facts.get("cross_validation"):
        names = [
            name for name in ("sensitivity", "specificity", "coverage") if scores[name] is not None
        ]
        rates = ", ".join(f"{name} {scores[name]:.1%}" for name in names)
        print(f"  In {scores['folds']} folds by subject: {rates}")


def evaluate(
    data: _Data,
    model: o.ModelName = None,
    method: Annotated[
        str | None, Option(help="Cross-validate this method instead of a model.")
    ] = None,
    signal: o.Signal = None,
    label: o.Label = None,
    folds: Annotated[int | None, Option(help="Folds of subjects, with --method.")] = None,
    seed: o.Seed = 0,
    features: _Features = None,
    window: _Window = None,
    flutter: _Flutter = "excluded",
    motion_percentile: _Percentile = None,
    pulses: _Pulses = None,
    plots: Annotated[Path | None, Option(help="A folder for the ROC and coverage plots.")] = None,
    as_json: o.Json = False,
) -> None:
    """Score a model on labelled recordings."""
    from afwatch.evaluation.text import describe

    options = _options(features, window, flutter, motion_percentile, pulses)
    evaluation = afwatch.evaluate(
        data, model, signal, method=method, label=label, folds=folds, seed=seed, **options
    )
    figures = evaluation.to_dict()
    print(json.dumps(figures) if as_json else o.printable(describe(figures)))
    if plots:
        from afwatch.evaluation.plots import save_plots

        save_plots(evaluation, plots)
