"""Every feature of every window, as CSV."""

import csv
import io

from afwatch.analysis import analyze, choose_model
from afwatch.model import Model, load_model
from afwatch.recording import Recording
from afwatch.training.rows import measure
from afwatch_codegen.catalogue import KERNELS
from afwatch_codegen.tables import LinearTable

_OWNERS = ("eerikainen2020-forest", "bashar2021")  # Of the tables that some features need.


def with_every_feature(model: Model, signal: str, window: int | None) -> Model:
    """The model's detector and gate, measuring all that the catalogue has for the signal."""
    names = [name for kernel in KERNELS if signal in kernel.signals for name in kernel.outputs]
    tables = {name: table for owner in _OWNERS for name, table in load_model(owner).tables.items()}
    return model.replace(
        window=window or 30,
        features=names,
        classes=("non_af", "af"),
        tables=tables | model.tables,
        classifier=LinearTable([[0] * (1 + len(names))], 0, 1),
    )


def feature_table(
    recording: Recording, model: Model | None = None, window: int | None = None
) -> str:
    """With a model, its own features. An unreadable window has a reason, and no values."""
    chosen = choose_model(recording, model)
    if model is None:
        chosen = with_every_feature(chosen, recording.signal, window)
    elif window:
        chosen = chosen.replace(window=window)
    starts, features, _ = measure(recording, chosen)
    values = dict(zip(starts.tolist(), features.tolist(), strict=True))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["start", "end", "reason", *chosen.features])
    for each in analyze(recording, chosen).windows:
        row = values.get(each.start, [""] * len(chosen.features))
        writer.writerow([f"{each.start:.3f}", f"{each.end:.3f}", each.reason or "", *row])
    return text.getvalue()
