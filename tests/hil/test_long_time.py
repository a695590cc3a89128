"""Months of time on the 31-bit interpreter. The board makes its own input, as serial is too slow."""

import numpy as np
import pytest

import afwatch
from afwatch import parity
from afwatch.detection.stream import Input, blocks
from afwatch_device import codes
from afwatch_hil import replay

DAY = 86400

# Keeps the events of interest, and counts the windows, with the heap locked.
RECORDER = """
import afwatch_model, micropython
from array import array
kept, used, windows = array('i', bytes(4 * 4000)), 0, 0
def sink(events, count):
    global used, windows
    for at in range(0, count, 4):
        if events[at] == 4:
            assert events[at + 1] == windows * pipeline.window
            windows += 1
        elif events[at] in (1, 5, 6):
            for i in range(4):
                kept[used + i] = events[at + i]
            used += 4
pipeline = afwatch_model.build(sink)
"""


def test_time_is_right_after_sixty_days(m3):
    # Two minutes of AF across each moment at which a count of milliseconds would wrap, and at the end.
    burst = afwatch.simulate("beats", "af", 120, rate=70).beats
    starts = [2**30 // 1000 - 60, 2**31 // 1000 - 60, 2**32 // 1000 - 60, 60 * DAY]
    recording = afwatch.Recording.from_beats(np.concatenate([start + burst for start in starts]))
    model = afwatch.load_model("pnn").replace(window=120)
    (block,) = blocks(recording)

    parity.install(m3, model, Input("beats"))
    m3.reset()
    m3.exec(f"import sys\nsys.path.insert(0, '{replay.FOLDER}')" + RECORDER)
    m3.exec(f"values = array('i', {block.values.tolist()})")
    run = "micropython.heap_lock()\npipeline.feed(values, len(values))\npipeline.finish()"
    m3.exec(run + "\nmicropython.heap_unlock()", timeout=900)

    events = np.array(m3.eval("list(kept[:used])")).reshape(-1, 4)
    beats, episodes = (events[events[:, 0] == kind] for kind in (codes.BEAT, codes.EPISODE))
    np.testing.assert_allclose(
        beats[:, 1] + beats[:, 2] / 1000, recording.samples[:][:, 0], 0, 6e-4
    )
    result = afwatch.analyze(recording, model)
    assert episodes[:, 1].tolist() == [episode.start for episode in result.episodes]
    assert episodes[-1, 1] == 60 * DAY
    assert m3.eval("windows") == len(result.windows)


@pytest.mark.parametrize("signal", ["ppg", "ecg"])
def test_a_signal_is_read_alike_on_day_sixty(m3, signal):
    """Sensor state is all rings and ages, so only the seconds differ. They are set, not waited for."""
    recording = afwatch.simulate(signal, "af", 70, fs=25 if signal == "ppg" else 100).recording
    late = (
        60 * DAY // 7680 * 7680
    )  # A whole number of windows, and of laps of the rings of seconds.
    early = afwatch.replay(recording, m3, "pnn", bytecode=True).trace.events
    replay.start(m3)
    m3.exec(f"pipeline.history.second = pipeline._settled = pipeline.history.heard = {late}")
    events = replay.stream(m3, blocks(recording)).events
    events[:, 1] -= late
    events[events[:, 0] == codes.EPISODE, 2] -= late
    np.testing.assert_array_equal(events, early)
