"""Helpers that several test files share."""

import os
from pathlib import Path

import numpy as np

import afwatch
from afwatch.evaluation.beats import score_beats

ROOT = Path(__file__).parents[1]
DATA = (ROOT / os.environ.get("AFWATCH_DATA", "../shared/data")).resolve()
STORED = Path(__file__).parent / "stored"


def labels(result):
    return [window.label for window in result.windows]


def reasons(result):
    return {window.reason for window in result.windows if window.end - window.start > 5}


def samples_of(signal="ppg", rhythm="sinus", seconds=180, **options):
    """The first channel of a simulation, and its true beats."""
    simulation = afwatch.simulate(signal, rhythm, seconds, **options)
    return np.array(simulation.recording.samples[:][:, 0]), simulation.beats


def beat_score(truth, found, start=1, stop=np.inf):
    stop = min(stop, truth[-1] - 0.5)
    # Cut midway between beats, so that none is split from its match.
    cuts = (truth[1:] + truth[:-1]) / 2
    start, stop = cuts[cuts >= start][0], cuts[cuts <= stop][-1]
    return score_beats(*(t[(t > start) & (t < stop)] for t in (truth, found)))
