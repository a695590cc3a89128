"""``afwatch analyze``."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

import afwatch
from afwatch.cli import options as o
from afwatch.errors import DISCLAIMER, InputError
from afwatch.summary import summarise


def analyze(
    files: Annotated[list[Path], Argument(help="Recordings.", metavar="FILE...")],
    signal: o.Signal = None,
    model: o.ModelName = None,
    as_json: o.Json = False,
    channel: o.Channel = None,
    fs: o.Rate = None,
    annotator: o.Annotator = None,
    unit: o.Unit = None,
    inverted: o.Inverted = None,
    format: o.Format = None,
) -> None:
    """Find AF in recordings."""
    chosen = afwatch.load_model(model) if model else None
    failed = 0
    for file in files:
        try:
            recording = afwatch.read(
                file, signal, channel, fs, annotator, unit=unit, inverted=inverted, format=format
            )
            result = afwatch.analyze(recording, chosen)
        except InputError as error:
            o.complain(error)
            failed += 1
            continue
        print(json.dumps(result.to_dict()) if as_json else o.printable(summarise(result)) + "\n")
    if not as_json and failed < len(files):
        print(DISCLAIMER)
    if failed:
        raise Exit(o.BAD_INPUT)
