"""The PPG that is made up for training, and the labels that are read from an ECG."""

import numpy as np
import pytest

import afwatch
from afwatch import Recording
from afwatch.datasets import Example
from afwatch.simulation import wearers
from afwatch.simulation.retime import retime
from afwatch.training import pulse_examples
from afwatch.training.ecg_labels import read_rhythm
from afwatch.training.rows import measure

AF = np.diff(afwatch.simulate("beats", "af", 200, rate=80).beats)


def size_follows(recording):
    model = afwatch.load_model("default-ppg")
    return np.median(measure(recording, model)[1][:, model.features.index("size_follows[5,5]")])


@pytest.mark.parametrize(
    ("rhythm", "label"), [("sinus", "non_af"), ("pac", "non_af"), ("pvc", "non_af"), ("af", "af")]
)
def test_the_ecg_gives_the_label(rhythm, label):
    ecg = afwatch.simulate("ecg", rhythm, 120, channels=2).recording
    assert read_rhythm(ecg).spans == [(0, 120, label)]


def test_uneven_beats_with_p_waves_are_not_labelled_af():
    labels = read_rhythm(afwatch.simulate("ecg", "sinus", intervals=AF + 0.2).recording)
    assert {span[2] for span in labels.spans} == {"non_af"}


def test_a_doubtful_ecg_gives_no_label():
    noise = Recording.from_ecg(np.random.default_rng(0).normal(size=30_000), 250)
    mixed = afwatch.simulate("ecg", "sinus:90,af:90").recording
    assert read_rhythm(noise).spans == read_rhythm(mixed).spans == []


def test_retimed_pulses_follow_their_intervals_only_on_request():
    made = afwatch.simulate("ppg", seconds=120)
    assert size_follows(retime(made.recording, made.beats, AF, lambda new: new / 0.75)) > 800
    assert size_follows(retime(made.recording, made.beats, AF)) < 500


def test_a_simulated_wearer_keeps_the_intervals():
    samples = wearers.wear(AF + 0.3, 0, np.random.default_rng(0))
    found = afwatch.analyze(Recording.from_ppg(samples, wearers.RATE)).beats
    misses = np.abs(np.cumsum(AF + 0.3)[:-1, None] - found).min(axis=1)
    assert np.quantile(misses, 0.95) < 0.05


def test_excerpts_keep_their_subject_and_labels():
    made = afwatch.simulate("beats", "sinus:700,af:700")
    whole = Example("a", "set/a", "set", lambda: (made.recording, made.labels))
    steps = {"af": [], "non_af": []}
    for excerpt in pulse_examples.excerpts(whole, np.random.default_rng(0)):
        assert pulse_examples.worn(excerpt, 0).subject == "set/a"
        recording, labels = excerpt.load()
        times = recording.samples[:, 0]
        for label, found in steps.items():
            found += np.abs(np.diff(times, 2))[labels.at(times[2:]) == label].tolist()
    assert np.max(steps["non_af"]) < 0.1 < np.mean(steps["af"])
