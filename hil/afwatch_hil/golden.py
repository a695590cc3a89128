"""Saved traces, against which later runs are compared."""

import json
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from afwatch_hil.replay import ModelStamp

FORMAT = "afwatch-trace"
VERSION = 1


def save_trace(path: Path, events: NDArray[np.int32], model: ModelStamp | None = None) -> None:
    """One event on each line, so that a change makes a readable diff."""
    rows = ",\n".join(json.dumps(event) for event in events.tolist())
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    stamp = {"model": model.name, "model_id": model.id} if model else {}
    head = json.dumps({"format": FORMAT, "version": VERSION, **stamp}).removesuffix("}")
    partial.write_text(f'{head}, "events": [\n{rows}\n]}}\n')
    os.replace(partial, path)


def load_trace(path: Path) -> NDArray[np.int32]:
    try:
        fields = json.loads(path.read_bytes())
        if (fields["format"], fields["version"]) == (FORMAT, VERSION):
            return np.array(fields["events"], dtype=np.int32).reshape(-1, 4)
    except (ValueError, KeyError, TypeError, OverflowError):
        pass
    raise ValueError(f"{path} is not a version {VERSION} trace. Restore it, or use --hil-update.")


def blame_model(path: Path, model: ModelStamp | None) -> str:
    """Say so if the model is not the one that a trace was saved with. Otherwise, say nothing."""
    fields = json.loads(path.read_bytes())
    if model is None or fields.get("model_id") == model.id:
        return ""
    remedy = "If the new events are right, save them with --hil-update."
    if fields.get("model", model.name) != model.name:
        return f"It was saved with the model {fields['model']}, and this is {model.name}. {remedy}"
    # Traces without a model are from before the alerts' quiet period, which changed every shipped one.
    if model.shipped:
        return (
            f"The shipped model {model.name} has changed since this trace was saved. {remedy} To "
            "stay with one model across upgrades, keep a copy of it and give replay its path."
        )
    return f"The model {model.name} has changed since it was saved. {remedy}" * ("model" in fields)
