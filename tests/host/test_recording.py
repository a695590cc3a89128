import numpy as np
import pytest

import afwatch
from afwatch import InputError, Recording

WAVE = np.sin(np.arange(3000) / 10)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Recording.from_ppg([], 100), "empty"),
        (lambda: Recording.from_ppg(WAVE, 5), "20 to 2048 Hz"),
        (lambda: Recording.from_ppg(WAVE, float("nan")), "20 to 2048 Hz"),
        (lambda: Recording.from_ppg(WAVE, "fast"), "not a number"),
        (lambda: Recording.from_ppg(["a", "b"], 100), "array of numbers"),
        (lambda: Recording.from_ecg(np.zeros((2, 3000)), 250), "transpose"),
        (lambda: Recording.from_ppg(WAVE, 100, np.zeros((9, 3))), "accel_fs"),
        (lambda: Recording.from_beats([0.8, 0.7, 0.9]), "runs backward"),
        (lambda: Recording.from_beats([1.7e9, 1.7e9 + 1]), "count from its start"),
        (lambda: afwatch.analyze(Recording.from_ppg(WAVE, 100, np.full((3000, 3), 9.8))), "in g"),
        (lambda: afwatch.analyze("file.csv"), "afwatch.read"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    "samples", [[1.0], [np.nan, np.inf], list(range(50)), np.uint8([255, 0] * 99)]
)
def test_a_scrap_of_signal_is_unreadable(samples):
    result = afwatch.analyze(Recording.from_ppg(samples, 50))
    assert [window.label for window in result.windows] == ["unreadable"]
    assert result.windows[0].end == len(samples) / 50


def test_the_callers_array_is_left_alone():
    samples = WAVE.copy()
    samples[100:200] = np.nan
    afwatch.analyze(Recording.from_ppg(samples, 100))
    assert np.isnan(samples).sum() == 100
