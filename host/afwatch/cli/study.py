"""``afwatch features`` and ``afwatch align``, for studies of one's own."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import afwatch
from afwatch.cli import options as o
from afwatch.files import write_file


def features(
    file: Annotated[Path, Argument(help="A recording.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="By default, standard output.")
    ] = None,
    signal: o.Signal = None,
    model: Annotated[
        str | None, Option(help="Only this model's features, as it sees them.")
    ] = None,
    window: Annotated[int | None, Option(min=5, max=120, help="Seconds; 30 by default.")] = None,
    channel: o.Channel = None,
    fs: o.Rate = None,
    annotator: o.Annotator = None,
) -> None:
    """Write every feature of every window as CSV."""
    from afwatch.output.feature_table import feature_table

    recording = afwatch.read(file, signal, channel, fs, annotator)
    table = feature_table(recording, afwatch.load_model(model) if model else None, window)
    if output:
        write_file(output, table)
    else:
        print(table, end="")


def align(
    wearable: Annotated[Path, Argument(help="The wearable's recording.")],
    reference: Annotated[Path, Argument(help="The reference ECG, or its beats.")],
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", help="Write the reference's labels here, on the wearable's clock."
        ),
    ] = None,
    signal: Annotated[o.SignalName | None, Option(help="What to read from the wearable.")] = None,
    reference_signal: Annotated[o.SignalName | None, Option(help="And from the reference.")] = None,
    fs: Annotated[
        float | None, Option(help="The wearable's rate, if its file does not show it.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Find the clock offset and drift between a wearable and a reference."""
    from afwatch.datasets import sidecar, truth

    worn = afwatch.read(wearable, signal, fs=fs)
    if output:
        recorded, labels = truth.load(reference, None, None, signal=reference_signal)
    else:
        recorded, labels = afwatch.read(reference, reference_signal), None
    found = afwatch.align(worn, recorded)
    if output and labels:
        sidecar.save(found.carry(labels, worn.duration), output)
    if as_json:
        print(json.dumps(asdict(found)))
        return
    print(f"Offset   {found.offset:.3f} s: the wearable starts this far into the reference")
    print(f"Drift    {found.drift_ppm:.1f} ppm: the reference's clock runs this much faster")
    print(f"Matched  {found.matched:.1%} of the wearable's beats")
    if output:
        print(f"Wrote {output}. As {sidecar.path_for(wearable)}, train and evaluate will find it.")
