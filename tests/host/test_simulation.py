import numpy as np
import pytest

import afwatch
from afwatch.datasets import find_examples


@pytest.mark.parametrize("signal", ["ppg", "ecg", "beats"])
def test_the_seed_decides_everything(signal):
    first, again, other = (afwatch.simulate(signal, "af", 30, seed=s).recording for s in (1, 1, 2))
    np.testing.assert_array_equal(first.samples, again.samples)
    assert not np.array_equal(first.samples, other.samples)


def test_each_rhythm_has_its_signature():
    def intervals(rhythm):
        return np.diff(afwatch.simulate("beats", rhythm, 600).beats)

    def repeats(x):
        return np.corrcoef(x[1:], x[:-1])[0, 1]

    assert np.std(np.diff(intervals("sinus"))) < 0.04
    assert np.std(intervals("af")) > 0.1
    assert abs(repeats(intervals("af"))) < 0.1
    assert repeats(intervals("bigeminy")) < -0.9
    assert len(set(np.round(intervals("flutter") / 0.235))) == 3


def test_given_intervals_are_followed():
    intervals = np.random.default_rng(0).uniform(0.5, 1.2, 60)
    simulation = afwatch.simulate("ppg", intervals=intervals)
    np.testing.assert_allclose(np.diff(simulation.beats), intervals)
    np.testing.assert_allclose(
        np.diff(afwatch.analyze(simulation.recording).beats), intervals, atol=0.02
    )


@pytest.mark.parametrize("signal", ["ppg", "ecg", "beats"])
def test_a_saved_record_keeps_its_labels(cli, tmp_path, signal):
    assert (
        cli("simulate", "-o", tmp_path / "a.hea", "--signal", signal, "--rhythm", "sinus:20,af:30")[
            0
        ]
        == 0
    )
    recording, labels = find_examples(tmp_path)[0].load()
    assert recording.signal == signal
    assert labels.at([10, 30]).tolist() == ["non_af", "af"]
