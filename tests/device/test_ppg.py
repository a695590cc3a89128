import numpy as np
import pytest

import afwatch
from afwatch import Recording
from afwatch.simulation.artefacts import running
from support import beat_score, labels, reasons, samples_of


def analyze(samples, fs=100, **options):
    return afwatch.analyze(Recording.from_ppg(samples, fs, **options))


@pytest.mark.parametrize("fs", [20, 64 / 3, 25, 64, 125, 256, 500, 733, 1000, 2048])
@pytest.mark.parametrize("rhythm", ["sinus", "af"])
def test_beats_and_verdicts_at_any_sample_rate(fs, rhythm):
    samples, truth = samples_of(rhythm=rhythm, fs=fs, noise=0.01)
    result = analyze(samples, fs)
    score = beat_score(truth, result.beats)
    assert score.f1 > 0.99
    assert abs(np.median(score.errors)) < 0.015  # The filter's delay is removed.
    assert np.std(score.errors) < 0.006  # Far below a sample at 20 Hz.
    assert result.coverage > 0.99
    assert result.burden == (rhythm == "af")


@pytest.mark.parametrize("rate", [30, 45, 100, 160, 220])
def test_beats_at_any_heart_rate(rate):
    samples, truth = samples_of(rate=rate)
    result = analyze(samples)
    assert beat_score(truth, result.beats, start=10).f1 > 0.995
    assert result.burden == 0
    assert result.coverage > 0.99


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-9, 0), (-700, 2**21), (1e12, -5e12)])
def test_gain_offset_and_polarity_change_nothing(gain, offset):
    samples, _ = samples_of(rhythm="sinus:120,af:120")
    clean, changed = analyze(samples), analyze(gain * samples + offset)
    assert labels(changed) == labels(clean)
    np.testing.assert_allclose(changed.beats, clean.beats, atol=0.002)


@pytest.mark.parametrize("gain", [0.05, 20])
def test_beats_are_right_within_five_seconds_of_a_step_in_gain(gain):
    samples, truth = samples_of()
    samples[6000:] *= gain
    result = analyze(samples)
    assert beat_score(truth, result.beats, start=65).f1 == 1
    assert beat_score(truth, result.beats, stop=55).f1 == 1
    assert result.burden == 0


def test_beats_are_right_within_five_seconds_of_a_burst():
    samples, truth = samples_of()
    samples[6000:7000] += np.random.default_rng(0).normal(0, 20, 1000)
    assert beat_score(truth, analyze(samples).beats, start=75).f1 == 1


def test_a_gap_keeps_the_time_base():
    samples, truth = samples_of(seconds=240)
    samples[6000:12000] = np.nan
    samples[15020:15080] = np.nan
    samples[18000::997] = np.nan
    result = analyze(samples)
    assert labels(result) == ["non_af"] * 6 + ["unreadable"] * 6 + ["non_af"] * 12
    assert result.windows[8].reason == "gap"
    assert beat_score(truth, result.beats, start=155).f1 == 1


RANDOM = np.random.default_rng(1)
SPOILT = {
    "flat": (np.full(18000, 7.0), "flat"),
    "missing": (np.full(18000, np.nan), "gap"),
    "white": (RANDOM.normal(size=18000), "noise"),
    "brown": (np.cumsum(RANDOM.normal(size=18000)), "noise"),
    "clipped": (np.clip(samples_of(rhythm="af")[0], 0.35, 0.5), "clipped"),
    "square": (np.sign(np.sin(np.arange(18000) / 15)), "clipped"),
}


@pytest.mark.parametrize("name", SPOILT)
def test_a_bad_signal_is_unreadable_with_its_reason(name):
    samples, reason = SPOILT[name]
    result = analyze(samples)
    assert reasons(result) == {reason}
    assert (result.coverage, result.burden, result.episodes) == (0, None, [])


@pytest.mark.parametrize("accel_fs", [10, 32, 400])
def test_movement_makes_even_a_clean_pulse_unreadable(accel_fs):
    samples, _ = samples_of()
    time = np.arange(180 * accel_fs) / accel_fs
    accel = np.tile([0.0, 0.0, 1.0], (len(time), 1))
    accel[:, 0] = 0.4 * np.sin(11 * time) * ((time > 60) & (time < 120))
    result = analyze(samples, accel=accel, accel_fs=accel_fs)
    assert [window.reason for window in result.windows] == [None] * 6 + ["motion"] * 6 + [None] * 6


def test_acceleration_that_ends_early_leaves_no_stale_motion():
    samples, _ = samples_of(seconds=600)
    accel = np.random.default_rng(0).normal(0, 0.5, (60 * 25, 3))
    assert labels(analyze(samples, accel=accel, accel_fs=25))[6:] == ["non_af"] * 54


def folded(hertz, fs):
    return abs(hertz - fs * round(hertz / fs))


FLICKER = [
    (hertz, fs)
    for hertz in (49.9, 50, 60, 60.1, 100, 120)
    for fs in (25, 32, 50, 64, 75, 100, 125, 128, 192, 200, 250, 256, 360, 500)
    # What the sensor itself folds to a heart's rate is a pulse for all that anyone can tell.
    if not 0.3 < folded(hertz, fs) < 3.85
]


@pytest.mark.parametrize("noise", [0, 0.03, 0.2])
def test_flicker_on_a_sensor_with_no_pulse_is_unreadable(noise):
    def coverage(hertz, fs):
        time = np.arange(40 * fs) / fs
        hiss = np.random.default_rng(0).normal(0, noise, len(time))
        return analyze(np.sin(2 * np.pi * hertz * time + 0.3) + hiss, fs).coverage

    assert [case for case in FLICKER if coverage(*case)] == []


@pytest.mark.parametrize("rate", [45, 100, 180])
@pytest.mark.parametrize(("hertz", "fs"), [(60, 50), (60, 125), (50, 250), (120, 250), (60, 500)])
def test_a_pulse_is_read_through_flicker_until_it_stops(rate, hertz, fs):
    samples, _ = samples_of(seconds=120, rate=rate, fs=fs, noise=0.002)
    samples[60 * fs :] = samples[60 * fs]
    result = analyze(samples + 0.3 * np.sin(2 * np.pi * hertz * np.arange(len(samples)) / fs), fs)
    assert labels(result) == ["non_af"] * 6 + ["unreadable"] * 6
    assert result.windows[-1].reason == "noise"


@pytest.mark.parametrize("fs", [25, 64, 125])
def test_running_without_an_accelerometer_is_not_af(fs):
    results = [
        analyze(
            running(samples_of(rate=rate, fs=fs, seed=rate)[0], fs, np.random.default_rng(rate)), fs
        )
        for rate in range(90, 186, 2)
    ]
    assert sum(result.seconds("af") for result in results) <= 0.002 * 180 * len(results)
    assert sum(result.readable_seconds for result in results) > 300  # Some gets past the gate.


@pytest.mark.parametrize("fs", [25, 125])
@pytest.mark.parametrize("rate", [70, 120, 160])
def test_pulses_that_fade_and_drop_out_are_not_af(rate, fs):
    samples, beats = samples_of(seconds=300, rate=rate, fs=fs, noise=0.005)
    random = np.random.default_rng(rate)
    fading = np.exp(0.5 * np.sin(beats / 1.3) + random.normal(0, 0.15, len(beats)))
    gains = fading * (random.random(len(beats)) > 0.2)
    pulse = np.searchsorted(beats[1:] - 0.12, np.arange(len(samples)) / fs)
    result = analyze(
        (samples - samples.mean()) * gains[pulse] + random.normal(0, 0.005, len(pulse)), fs
    )
    assert result.seconds("af") == 0


@pytest.mark.parametrize("fs", [25, 125])
@pytest.mark.parametrize("rate", [55, 75, 110])
@pytest.mark.parametrize("rhythm", ["pac", "pvc", "bigeminy"])
def test_premature_beats_are_not_af(rhythm, rate, fs):
    result = analyze(samples_of(rhythm=rhythm, rate=rate, fs=fs)[0], fs)
    assert result.burden == 0


@pytest.mark.parametrize("fs", [25, 125])
@pytest.mark.parametrize(("rate", "breath"), [(50, 5.5), (60, 4.0), (75, 3.3)])
def test_sinus_arrhythmia_is_not_af(rate, breath, fs):
    random, intervals, phase = np.random.default_rng(0), [], 0.0
    for _ in range(400):
        intervals.append(60 / rate * (1 + 0.16 * np.sin(phase) + random.normal(0, 0.02)))
        phase += 2 * np.pi * intervals[-1] / breath * random.normal(1, 0.15)
    result = analyze(samples_of(intervals=intervals, fs=fs)[0], fs)
    assert result.coverage > 0.95
    assert result.burden == 0


@pytest.mark.parametrize("fs", [25, 125])
@pytest.mark.parametrize("rate", [55, 80, 120, 150])
def test_af_is_found_at_any_heart_rate(rate, fs):
    result = analyze(samples_of(rhythm="af", rate=rate, fs=fs)[0], fs)
    assert result.coverage > 0.8
    assert result.burden == 1
