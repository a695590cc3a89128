from array import array
from types import SimpleNamespace

import numpy as np
import pytest

import afwatch
from afwatch import Recording
from afwatch_device.features.notes import trust, waves
from support import beat_score, labels, reasons, samples_of


def analyze(samples, fs=250):
    return afwatch.analyze(Recording.from_ecg(samples, fs))


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 1000])
@pytest.mark.parametrize("rhythm", ["sinus", "af"])
def test_beats_and_verdicts_at_any_sample_rate(fs, rhythm):
    samples, truth = samples_of("ecg", rhythm, 120, fs=fs)
    result = analyze(samples, fs)
    score = beat_score(truth, result.beats)
    assert score.f1 == 1
    assert abs(np.median(score.errors)) < 0.005
    assert np.std(score.errors) < 0.002
    assert (result.coverage, result.burden) == (1, rhythm == "af")


@pytest.mark.parametrize(
    ("rhythm", "rate"), [("sinus", 30), ("sinus", 220), ("pvc", 70), ("bigeminy", 70), ("pac", 70)]
)
def test_any_heart_rate_and_ectopy(rhythm, rate):
    samples, truth = samples_of("ecg", rhythm, rate=rate)
    result = analyze(samples)
    assert beat_score(truth, result.beats, start=5).f1 == 1
    assert result.burden == 0
    assert result.coverage > 0.9


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (-3000, 2**20)])
def test_gain_offset_and_polarity_change_nothing(gain, offset):
    samples, _ = samples_of("ecg", "sinus:90,af:90")
    clean, changed = analyze(samples), analyze(gain * samples + offset)
    assert labels(changed) == labels(clean)
    np.testing.assert_allclose(changed.beats, clean.beats, atol=0.002)


@pytest.mark.parametrize("fs", [250, 360, 512])
@pytest.mark.parametrize("mains", [50, 60])
def test_mains_hum_as_tall_as_the_complex(fs, mains):
    samples, truth = samples_of("ecg", seconds=60, fs=fs)
    result = analyze(samples + np.sin(2 * np.pi * mains * np.arange(len(samples)) / fs), fs)
    assert beat_score(truth, result.beats).f1 == 1
    assert (result.coverage, result.burden) == (1, 0)


def test_t_waves_taller_than_the_complex():
    samples, truth = samples_of("ecg", seconds=60)
    time = np.arange(len(samples)) / 250
    samples += sum(np.exp(-0.5 * ((time - beat - 0.27) / 0.045) ** 2) for beat in truth)
    assert beat_score(truth, analyze(samples).beats).f1 == 1


@pytest.mark.parametrize("pause", [2.5, 4, 7])
def test_a_pause_holds_no_beats(pause):
    samples, truth = samples_of("ecg", intervals=[0.8] * 30 + [pause] + [0.8] * 30)
    assert beat_score(truth, analyze(samples).beats).f1 == 1


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("gain", [0.05, 0.25, 4, 20])
def test_beats_are_right_within_five_seconds_of_a_step_in_gain(gain, channels):
    simulation = afwatch.simulate("ecg", seconds=120, channels=channels)
    samples = simulation.recording.samples
    samples[15000:] *= gain
    result = analyze(samples)
    assert beat_score(simulation.beats, result.beats, start=65).f1 == 1
    assert result.burden == 0


@pytest.mark.parametrize("fault", ["noise", "flat", "lost"])
def test_fusion_follows_the_good_channels_without_a_jump(fault):
    simulation = afwatch.simulate("ecg", seconds=200, channels=3)
    samples = simulation.recording.samples
    samples[:, 1] = np.roll(samples[:, 1], 5)  # This electrode sees each beat 20 ms later.
    noise = np.random.default_rng(0).normal(0, 2, 7500)
    for turn, spoilt in enumerate([(0, 2), (1, 2), (0, 1)]):
        for channel in spoilt:
            rows = slice(15000 + 10000 * turn, 22500 + 10000 * turn)
            samples[rows, channel] = {"noise": noise, "flat": 3.3, "lost": np.nan}[fault]
    result = analyze(samples)
    score = beat_score(simulation.beats, result.beats, start=30)
    assert score.f1 > 0.995
    assert np.ptp(np.percentile(score.errors, [2, 98])) < 0.008
    assert (result.coverage, result.burden) == (1, 0)


RANDOM = np.random.default_rng(1)
SPOILT = {
    "lead off, at the rail": (np.full(30000, 3.3), "flat"),
    "missing": (np.full((30000, 2), np.nan), "gap"),
    "white": (RANDOM.normal(size=30000), "noise"),
    "three of brown": (np.cumsum(RANDOM.normal(size=(30000, 3)), axis=0), "noise"),
    "hum": (np.sin(np.arange(30000) * 1.507) + RANDOM.normal(0, 0.01, 30000), "noise"),
}


@pytest.mark.parametrize("name", SPOILT)
def test_a_bad_signal_is_unreadable_with_its_reason(name):
    samples, reason = SPOILT[name]
    result = analyze(samples)
    assert result.coverage == 0
    assert reasons(result) == {reason}


def test_note_features_worked_out_by_hand():
    # The first beat is outside the span, and the third is untrusted.
    history = SimpleNamespace(
        trust=[9, 100, 10, 200, 150], shape=[9, 250, 250, 100, 230], p_wave=[9, 220, 250, 0, 100]
    )
    window = SimpleNamespace(history=history, first=1, stop=5, min_trust=50, count=3)
    out = array("i", bytes(20))
    waves(window, out, trust(window, out, 0))
    assert out.tolist() == [1500, 750, 333, 1600, 500]
