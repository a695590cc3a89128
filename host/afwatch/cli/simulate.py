"""``afwatch simulate``."""

from pathlib import Path
from typing import Annotated

from typer import Option

import afwatch
from afwatch.cli import options as o


def simulate(
    output: Annotated[
        Path,
        Option("--output", "-o", help="A .csv file, or a .hea file for a labelled WFDB record."),
    ],
    signal: Annotated[o.SignalName, Option(help="What to make.")] = "ppg",
    rhythm: Annotated[
        str,
        Option(
            help="sinus, af, flutter, pac, pvc or bigeminy; or several, as in sinus:120,af:300."
        ),
    ] = "sinus",
    seconds: Annotated[float, Option(help="The length.")] = 300,
    fs: Annotated[float | None, Option(help="Hz. By default 100 for PPG and 250 for ECG.")] = None,
    rate: Annotated[float | None, Option(help="Beats a minute.")] = None,
    noise: Annotated[float, Option(help="Sensor noise, as a share of a beat's height.")] = 0.02,
    motion: Annotated[float, Option(help="The share of time spent moving.")] = 0.0,
    channels: Annotated[int, Option(help="ECG channels.")] = 1,
    intervals: Annotated[Path | None, Option(help="Take the beats from this file.")] = None,
    seed: o.Seed = 0,
) -> None:
    """Make a synthetic recording."""
    import numpy as np

    from afwatch.simulation.save import save

    given = np.diff(afwatch.read(intervals, "beats").samples[:][:, 0]) if intervals else None
    simulation = afwatch.simulate(
        signal,
        rhythm,
        seconds,
        fs=fs,
        rate=rate,
        noise=noise,
        motion=motion,
        channels=channels,
        intervals=given,
        seed=seed,
    )
    save(simulation, output)
    print(f"Wrote {simulation.recording.duration:.0f} s of simulated {signal} to {output}")
