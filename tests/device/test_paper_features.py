"""The features that need more than a list of intervals, each against a library or by hand."""

import itertools
from array import array
from fractions import Fraction

import numpy as np
import pytest
import pywt
from scipy import signal, stats

import afwatch
from afwatch import Recording
from afwatch.output.feature_table import with_every_feature
from afwatch.training.rows import measure
from afwatch_codegen.features import parse
from afwatch_device.features import markov, poincare, waveform
from support import beat_score, samples_of, window_of

RANDOM = np.random.default_rng(0)
AF = array("i", RANDOM.integers(450, 1100, 150).tolist())


def run_class(feature, table, intervals):
    kernel = parse(feature)[0]
    out = array("i", bytes(4 * len(kernel.outputs)))
    kernel.load()(kernel.learnt.pack(table))(window_of(intervals), out, 0)
    return dict(zip(kernel.outputs, out, strict=True))


def image_of(intervals):
    image = array("i", bytes(4096))
    poincare.draw(array("i", intervals), len(intervals), image)
    return np.reshape(image, (32, 32))


def test_a_poincare_image_drawn_by_hand():
    # Rates of 60, 60, 60, 60, 80 and 80: the path rests at the centre, goes down 5, then across.
    expected = np.zeros((32, 32))
    expected[16:22, 16] = 255
    expected[[20, 19, 18, 17, 16], [17, 18, 19, 20, 21]] = 255
    np.testing.assert_array_equal(image_of([1000] * 4 + [750] * 2), expected)
    assert image_of([1000] * 8 + [750] * 2)[17, 16] == 255 // 5


def exact_image(intervals):
    """In fractions, with each point at its nearest pixel and halves going up."""
    half = Fraction(1, 2)
    changes = np.diff([Fraction(60000, interval) for interval in intervals])
    pixels = np.clip((changes / 4 + half) // 1 + 16, 0, 31)
    counts = np.zeros((32, 32), dtype=int)
    for start, end in itertools.pairwise(np.column_stack([pixels[:-1], pixels[1:]])):
        length = max(*abs(end - start), 1)
        for step in range(1, length + 1):
            x, y = (start + (end - start) * Fraction(step, length) + half) // 1
            counts[y, x] += 1
    return 255 * counts // counts.max()


@pytest.mark.parametrize("shortest", [240, 400, 750])
def test_a_poincare_image_matches_exact_geometry(shortest):
    # The device keeps rates to a quarter of a beat a minute, which these intervals' are exactly.
    choices = [interval for interval in range(shortest, 1600) if 240000 % interval == 0]
    intervals = np.random.default_rng(0).choice(choices, 300).tolist()
    np.testing.assert_array_equal(image_of(intervals), exact_image(intervals))


def test_template_correlations_match_numpy():
    templates = [image_of(RANDOM.integers(450, 600 + 60 * i, 150).tolist()) for i in range(12)]
    found = run_class("template1", np.ravel(templates).tolist(), AF)
    exact = [np.corrcoef(image_of(AF).ravel(), each.ravel())[0, 1] for each in templates]
    np.testing.assert_allclose(
        [found[f"template{i + 1}"] / 1000 for i in range(12)], exact, atol=0.005
    )


def test_wavelet_features_match_pywavelets():
    found, approximation = run_class("template1", None, AF), image_of(AF)
    for level in (1, 2):
        approximation, details = pywt.dwt2(approximation, "db4", "periodization")
        names = ("approximation", "horizontal", "vertical", "diagonal")
        for name, band in zip(names, (approximation, *details), strict=True):
            energy, entropy, histogram = (
                found[f"{name}{level}_{x}"] / 1000 for x in ("energy", "entropy", "histogram")
            )
            assert energy == pytest.approx(np.log(4 * np.sum(band**2)), abs=0.01)
            assert entropy == pytest.approx(stats.entropy(band.ravel() ** 2), abs=0.01)
            assert histogram == pytest.approx(stats.entropy(np.histogram(band, 16)[0]), abs=0.05)


def test_markov_scores_worked_out_by_hand():
    # Against running means of 1000, 1000, 1000 and 950, the states are 6, 6, 3 and 9.
    intervals, states = array("i", [1000, 1000, 800, 1200]), array("i", bytes(16))
    assert (markov.classify(intervals, 4, 0, states), states.tolist()) == (4, [6, 6, 3, 9])
    assert (markov.classify(intervals, 4, 1, states), states.tolist()[:3]) == (3, [6, 4, 6])
    table = np.zeros((2, 12, 12), dtype=int)
    table[0, 6, 6], table[0, 3, 9], table[1, 6, 4] = 1600, -400, -800
    # Filtered with k = 0.25, the scores are 400, 300 and 125; on pairs, -200 and -150.
    assert run_class("markov", table.ravel().tolist(), intervals) == {
        "markov": 275,
        "markov_pairs": -175,
    }


def test_waveform_features_match_scipy():
    samples, beats = samples_of(rhythm="af", seconds=30, fs=25)
    wave = np.rint((samples - samples.mean()) * 900).astype(int)
    out, scratch = array("i", bytes(36)), array("i", bytes(1024))
    values, onsets = array("i", wave.tolist()), ((beats - 0.12) * 25).astype(int)
    waveform.moments(values, 750, out, 0)
    out[4] = waveform.spectral_entropy(
        values, 750, parse("purity")[0].constants["cosines"], scratch
    )
    waveform.amplitudes(
        values, 750, array("i", (40 * onsets).tolist()), len(onsets), scratch, out, 5
    )

    m0, m2, m4 = (np.mean(np.diff(wave, n) ** 2.0) for n in range(3))
    powers = signal.welch(wave, window="boxcar", nperseg=128, noverlap=0, detrend=False)[1][1:33]
    rises = [
        wave[a:b].max() - wave[max(a - 2, 0) : a + 1].min() for a, b in itertools.pairwise(onsets)
    ]
    heights = np.array(rises) / wave.std()
    exact = [100 * stats.kurtosis(wave, fisher=False)]
    exact += [
        1000 * x
        for x in (
            np.sqrt(m2 / m0),
            np.sqrt(m4 / m2 - m2 / m0),
            m2**2 / m4 / m0,
            stats.entropy(powers),
        )
    ]
    exact += [100 * summary(heights) for summary in (np.max, np.min, np.mean, np.std)]
    np.testing.assert_allclose(out, exact, rtol=0.02, atol=2)


def measured(recording, pulses="troughs"):
    model = with_every_feature(afwatch.load_model("pnn"), "ppg", 30).replace(pulses=pulses, gate={})
    return dict(zip(model.features, measure(recording, model)[1][1].tolist(), strict=True))


def test_the_waveform_of_a_sine_through_the_whole_pipeline():
    found = measured(Recording.from_ppg(np.sin(2 * np.pi * 1.25 * np.arange(9000) / 100), 100))
    assert found["kurtosis"] == pytest.approx(150, abs=5)
    assert found["mobility"] == pytest.approx(2000 * np.sin(np.pi * 1.25 / 25), abs=5)
    assert found["amplitude_mean"] == pytest.approx(283, abs=8)  # From trough to peak: 2 sqrt(2).
    assert found["purity"] > 980
    assert found["similarity5"] == 1000
    assert (found["systolic_mean"], found["systolic_pnn40"]) == (800, 0)


def test_acceleration_features_match_numpy():
    accel = RANDOM.normal([0, 0.6, 0.8], [0.01, 0.02, 0.03], (1440, 3))
    accel[:, 0] += np.linspace(0, 0.3, 1440)
    found = measured(Recording.from_ppg(samples_of(seconds=90)[0], 100, accel, 16))
    window = 1000 * accel[480:960]
    norm = np.linalg.norm(window, axis=1)
    exact = np.sqrt(window.var(axis=0).sum()), norm.std(), norm.max()
    np.testing.assert_allclose(
        [found[n] for n in ("movement", "accel_sd", "accel_max")], exact, atol=2
    )


@pytest.mark.parametrize(
    ("pulses", "lag"), [("minima", -0.13), ("troughs", -0.13), ("inflections", 0)]
)
@pytest.mark.parametrize("fs", [64 / 3, 64])
def test_each_published_detector_finds_the_pulses(pulses, lag, fs):
    samples, truth = samples_of(rate=90, fs=fs, noise=0.005)
    model = afwatch.load_model("pnn").replace(pulses=pulses)
    score = beat_score(truth + lag, afwatch.analyze(Recording.from_ppg(samples, fs), model).beats)
    assert score.f1 > 0.98
    assert abs(np.median(score.errors)) < 0.06
    assert np.std(score.errors) < 0.015


@pytest.mark.parametrize(
    ("name", "still", "moving"),
    [("corino2017", 0.06, 0.08), ("eerikainen2020-logistic", 0.07, 0.12)],
)
def test_each_published_motion_gate_closes_at_its_limit(name, still, moving):
    samples, _ = samples_of(rate=90, seconds=120)
    shake = np.outer(np.sin(2 * np.pi * np.arange(1920) / 8), [0, 0, 1])
    results = [
        afwatch.analyze(Recording.from_ppg(samples, 100, size * shake + [0, 0, 1], 16), name)
        for size in (still, moving)
    ]
    assert (results[0].coverage, results[1].unreadable) == (1, {"motion": 120})
