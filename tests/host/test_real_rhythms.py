"""The shipped models on sets that they were never fitted on. docs/accuracy.md has the full figures."""

import numpy as np
import pytest
from benchmarks import beats

import afwatch
from afwatch.datasets.noise import KINDS, Noise
from afwatch.simulation.retime import retime


def test_qrs_complexes_on_mitdb(data):
    assert beats.qrs_on_mitdb(data).f1 >= 0.996


def test_qrs_complexes_with_each_of_three_channels_buried_in_turn(data):
    assert beats.qrs_on_mitdb(data, load=beats.armband).f1 >= 0.98


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("channel", [0, 1])
def test_real_noise_alone_is_unreadable(data, kind, channel):
    noise = Noise(data / "nstdb", kind, "score", channel)(320_000, 360)
    assert afwatch.analyze(afwatch.Recording.from_ecg(noise, 360)).coverage == 0


@pytest.mark.parametrize("kind", ["EM", "MA"])
def test_noise_on_an_unseen_sinus_rhythm_costs_coverage_and_gives_no_af(data, kind):
    clean = afwatch.read(data / "cpsc2021" / "data_0_1", channel=1).samples[:][:, 0]
    noise = Noise(data / "nstdb", kind, "score")(len(clean), 200)
    noise *= clean.std() / noise.std()
    noisy = (clean + noise * 10 ** (-decibels / 20) for decibels in (24, 12, 6, 0, -6, -12))
    results = [afwatch.analyze(afwatch.Recording.from_ecg(samples, 200)) for samples in noisy]
    assert all(result.seconds("af") < 0.01 * result.duration for result in results)
    assert results[0].coverage > 0.95 > 0.6 > results[-1].coverage
    for result in results:  # Coverage may stay whole only while the beats stay right.
        kept = np.abs(result.beats[:, None] - results[0].beats).min(axis=0) < 0.05
        assert result.coverage < results[0].coverage or kept.mean() > 0.99


def test_the_treadmill_is_quiet(data):
    evaluation = afwatch.evaluate(data / "bami1")
    assert evaluation.tally[0, 1] <= 0.002 * evaluation.tally.sum()
    assert evaluation.alerts()["raised"] == 0


def test_retiming_puts_pulses_where_they_are_asked_for():
    simulation = afwatch.simulate("ppg", seconds=120)
    intervals = np.diff(afwatch.simulate("beats", "af", 200, rate=80).beats)
    moved = afwatch.analyze(retime(simulation.recording, simulation.beats, intervals))
    np.testing.assert_allclose(np.diff(moved.beats)[:100], intervals[:100], atol=0.03)
    assert moved.burden == 1
