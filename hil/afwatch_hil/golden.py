"""Saved traces, against which later runs are compared."""

import json
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

FORMAT = "afwatch-trace"
VERSION = 1


def save_trace(path: Path, events: NDArray[np.int32]) -> None:
    """One event on each line, so that a change makes a readable diff."""
    rows = ",\n".join(json.dumps(event) for event in events.tolist())
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    partial.write_text(f'{{"format": "{FORMAT}", "version": {VERSION}, "events": [\n{rows}\n]}}\n')
    os.replace(partial, path)


def load_trace(path: Path) -> NDArray[np.int32]:
    try:
        fields = json.loads(path.read_bytes())
        if (fields["format"], fields["version"]) == (FORMAT, VERSION):
            return np.array(fields["events"], dtype=np.int32).reshape(-1, 4)
    except (ValueError, KeyError, TypeError, OverflowError):
        pass
    raise ValueError(f"{path} is not a version {VERSION} trace. Restore it, or use --hil-update.")
