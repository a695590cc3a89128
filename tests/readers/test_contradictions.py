import numpy as np
import pytest

import afwatch
from afwatch import InputError, Recording
from afwatch.contradictions import check_reading
from afwatch.recording import Stated


@pytest.mark.parametrize("signal", ["ppg", "ecg"])
@pytest.mark.parametrize(
    ("rhythm", "rate"), [("sinus", 45), ("sinus", 150), ("af", 45), ("af", 120), ("bigeminy", 60)]
)
def test_a_waveform_must_beat_at_the_rate_that_its_file_states(signal, rhythm, rate):
    made = afwatch.simulate(signal, rhythm, 60, rate=rate)
    true_rate = len(made.beats)
    made.recording.stated = Stated(heart_rate=true_rate)
    assert afwatch.analyze(made.recording).coverage > 0
    for wrong in (true_rate / 2.1, true_rate * 2.1):
        made.recording.stated = Stated(heart_rate=wrong)
        with pytest.raises(InputError, match="states a heart rate"):
            afwatch.analyze(made.recording)


def test_a_pulse_that_shows_only_every_second_beat_contradicts_the_heart_rate():
    made = afwatch.simulate("ppg", "bigeminy", 60, rate=120)
    made.recording.stated = Stated(heart_rate=120)
    with pytest.raises(InputError, match="59 a minute"):
        afwatch.analyze(made.recording)


def test_an_unreadable_signal_contradicts_nothing():
    recording = Recording.from_ppg(np.random.default_rng(0).normal(size=6000), 100)
    recording.stated = Stated(heart_rate=30)
    assert afwatch.analyze(recording).coverage == 0


def test_beats_must_fit_the_stated_duration_and_rate_but_may_have_gaps():
    times = np.concatenate([np.arange(30), [np.nan], np.arange(200, 230)])
    recording = Recording.from_beats(times)
    recording.stated = Stated(230, 62)
    check_reading(recording)
    for stated, words in ((Stated(300), "lasts 300 s"), (Stated(heart_rate=90), "rate of 90")):
        recording.stated = stated
        with pytest.raises(InputError, match=words):
            check_reading(recording)
