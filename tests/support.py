"""Helpers that several test files share."""

import os
from array import array
from pathlib import Path
from types import SimpleNamespace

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


def window_of(intervals):
    """What a feature sees once a span has chosen these intervals."""
    return SimpleNamespace(
        intervals=array("i", intervals),
        ordered=array("i", sorted(intervals)),
        count=len(intervals),
        bins=array("i", [-1] * 32),
        ranges=array("i", [-1] * len(intervals)),
        masks=array("i", [-1] * (len(intervals) + 1)),
    )


def run_plain(pipeline, blocks):
    """The reference: the device's source as it stands, run by this Python."""
    events = array("i")
    detector = pipeline.build(lambda buffer, count: events.extend(buffer[:count]))
    for block in blocks:
        feed = detector.feed_motion if block.motion else detector.feed
        feed(array("i", block.values.tolist()), len(block.values))
    detector.finish()
    return np.array(events).reshape(-1, 4)
