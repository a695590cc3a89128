"""The published methods where they cost most: fast AF, on the example boards' input."""

import numpy as np
import pytest

import afwatch
from afwatch import Recording
from afwatch.detection import detector
from afwatch.detection.stream import Input, blocks
from afwatch.firmware.board_file import load_board
from afwatch.model import shipped_names
from afwatch_codegen.tables import LinearTable
from afwatch_device import codes
from hil.c_tools import HERE, STRICT, events_of, export, run

PAPERS = [name for name in shipped_names() if any(map(str.isdecimal, name))]
BOARDS = {"ppg": "wristband-rp2040", "ecg": "armband-rp2040"}
# At 48 MHz and four cycles to an instruction, the wristband's FIFO has 4.8 million to spare, and
# the armband's ring 3.8 million.
WORST_CALL = {"ppg": 2_500_000, "ecg": 3_500_000}


def fast_af(model):
    """Just long enough to close, before the end, a window whose features have all their beats."""
    source = load_board(BOARDS[model.signal]).source
    windows = 1 + -(-model.layout.before // model.window)
    seconds = windows * model.window + max(model.layout.after, 3) + 6
    options = {"fs": source.fs, "channels": source.channels, "noise": 0.005}
    if model.signal == "ecg":  # Any faster, and the gate takes this AF for noise.
        made = afwatch.simulate("ecg", "af", seconds, rate=190, **options).recording
        recording = Recording.from_ecg(made.samples, source.fs)
    else:  # About 195 a minute, and seldom so early that the pulse is lost.
        intervals = np.random.default_rng(0).gamma(2, 0.02, 4 * seconds) + 0.265
        intervals = intervals[np.cumsum(intervals) < seconds]
        made = afwatch.simulate("ppg", "af", seconds, intervals=intervals, **options).recording
        recording = Recording.from_ppg(made.samples[:, 0], source.fs, made.accel[::2], 25)
    assert Input.of(recording) == source
    return recording


def check_on_the_emulator(m3, model):
    recording = fast_af(model)
    outcome = afwatch.replay(recording, m3, model)
    assert outcome.identical, outcome.mismatch
    assert outcome.trace.allocated_bytes == 0
    events = outcome.trace.events
    # Lost beats or an unreadable window would cost little, and prove nothing.
    trusted = (events[:, 0] == codes.BEAT) & (events[:, 3] >= model.gate.min_trust)
    assert 60 * trusted.sum() / recording.duration > 170
    assert all(window.reason is None for window in outcome.result.windows[:-1])
    assert outcome.worst_call_instructions < WORST_CALL[model.signal]


@pytest.mark.parametrize("name", PAPERS)
def test_no_call_is_long_enough_to_lose_samples(m3, name):
    check_on_the_emulator(m3, afwatch.load_model(name))


@pytest.mark.parametrize("name", PAPERS)
def test_the_c_export_gives_the_same_events(gcc, tmp_path, name):
    model = afwatch.load_model(name)
    recording = fast_af(model)
    source, given = Input.of(recording), list(blocks(recording))
    export(tmp_path, model, source)
    run(gcc, *STRICT, "-I.", HERE / "feed.c", "afwatch.c", "-o", "feed", cwd=tmp_path)
    expected = detector.run(detector.describe(model, source), given)
    assert codes.FEATURE in expected[:, 0]
    np.testing.assert_array_equal(events_of(tmp_path / "feed", given), expected)


def test_the_dearest_features_that_training_may_choose_fit_too(m3):
    """Over two minutes, as ``eerikainen2018`` and ``corino2017`` take them."""
    features = ["cosen_sd", "shannon", "nrmssd", "pnn40", "movement"]
    classifier = LinearTable([[0] * (1 + len(features))], 0, 1)
    model = afwatch.load_model("pnn").replace(
        window=120, gate={"min_trust": 1}, features=features, classifier=classifier
    )
    check_on_the_emulator(m3, model)
