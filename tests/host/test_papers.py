import csv
import functools
import json
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from scipy import linalg, signal, stats

import afwatch
from afwatch import InputError, Recording
from afwatch.datasets import truth
from afwatch.features.host_features import pulses, spectrum
from afwatch.simulation.save import save
from afwatch.training import selection
from afwatch_codegen.catalogue import KERNELS

PAPERS = [
    "corino2017",
    "eerikainen2018",
    "eerikainen2020-logistic",
    "eerikainen2020-forest",
    "lemay2016",
    "bashar2021",
]


@pytest.mark.parametrize("name", PAPERS)
def test_each_calls_af_in_real_af_and_not_in_real_sinus_rhythm(data, name):
    signal = afwatch.load_model(name).signal
    af, sinus = (
        afwatch.analyze(
            afwatch.read(data / "mimic_perform_af" / f"mimic_perform_{record}", signal), name
        )
        for record in ("af_013", "non_af_013")
    )
    assert af.seconds("af") > 0.7 * af.duration
    assert sinus.seconds("non_af") > 0.7 * sinus.duration


@pytest.mark.parametrize("name", PAPERS)
def test_none_gives_a_verdict_on_noise(name):
    noise = np.random.default_rng(0).normal(size=60_000)
    make = Recording.from_ecg if name == "bashar2021" else Recording.from_ppg
    assert afwatch.analyze(make(noise, 125), name).coverage == 0


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, rhythm in enumerate(["sinus", "af", "pvc", "flutter"] * 3):
        simulation = afwatch.simulate(
            "ppg", rhythm, 360, fs=32, rate=75 + seed, noise=0.005, seed=seed
        )
        save(simulation, folder / f"{rhythm}_{seed}.csv")
    # To parse these files takes longer than to train on them, and they never change.
    with patch.object(truth, "read", functools.cache(truth.read)):
        yield folder


@pytest.mark.parametrize("name", PAPERS)
def test_each_trains_and_cross_validates(cli, study, tmp_path, name):
    code, output, errors = cli(
        "train", study, "--method", name, "--folds", 3, "-o", tmp_path / "m.json", "--json"
    )
    assert code == 0, errors
    scores = json.loads(output)["cross_validation"]
    assert scores["sensitivity"] + scores["specificity"] > 1.5
    assert cli("evaluate", study, "--model", tmp_path / "m.json")[0] == 0


def test_the_forest_labels_flutter_and_makes_episodes_of_it(study):
    model = afwatch.train(study, "eerikainen2020-forest", folds=0)
    recording = afwatch.simulate("ppg", "flutter", fs=32, rate=80, noise=0.005, seed=77).recording
    result = afwatch.analyze(recording, model)
    assert result.seconds("flutter") > 0.6 * result.duration
    assert "flutter" in {episode.label for episode in result.episodes}


def test_flutter_counts_three_ways(study):
    ways = ("excluded", "af", "non_af")
    models = [afwatch.train(study, "eerikainen2020-logistic", folds=0, flutter=way) for way in ways]
    windows = [model.training["windows"] for model in models]
    assert 108 == windows[0] < windows[1] == windows[2]
    assert models[1].classifier != models[2].classifier


def test_a_build_that_needs_a_host_only_feature_says_so(cli, study, tmp_path):
    afwatch.train(study, "svm", folds=0, features=("pnn70", "hf_power")).save(tmp_path / "m.json")
    code, _, errors = cli(
        "build", "--model", tmp_path / "m.json", "--arch", "armv6m", "-o", tmp_path
    )
    assert code == 2
    assert "hf_power, which only the host can compute" in errors


def test_features_writes_every_feature_of_every_window(cli, tmp_path):
    cli("simulate", "-o", tmp_path / "a.csv", "--seconds", 120, "--motion", 0.3)
    rows = list(csv.DictReader(cli("features", tmp_path / "a.csv")[1].splitlines()))
    assert [row["start"] for row in rows] == ["0.000", "30.000", "60.000", "90.000"]
    assert {n for kernel in KERNELS if "ppg" in kernel.signals for n in kernel.outputs} < set(
        rows[0]
    )
    assert {bool(row["reason"]) for row in rows} == {True, False}
    assert all(bool(row["reason"]) != bool(row["median"]) for row in rows)


SERIES = signal.lfilter([1], [1, -0.9, 0.6], np.random.default_rng(0).normal(size=4000))


def test_levinson_durbin_solves_the_yule_walker_equations():
    covariances = np.array([SERIES[lag:] @ SERIES[: 4000 - lag] for lag in range(6)])
    expected = linalg.solve_toeplitz(covariances[:5], covariances[1:])
    np.testing.assert_allclose(-spectrum.levinson_durbin(covariances)[-1].polynomial[1:], expected)


def test_the_order_is_found_and_the_poles_share_out_the_variance():
    model = spectrum.fit(SERIES)
    np.testing.assert_allclose(model.polynomial[:3], [1, -0.9, 0.6], atol=0.05)
    assert spectrum.components(model)[1].sum() == pytest.approx(SERIES.var())
    assert spectrum.is_white(np.convolve(SERIES, model.polynomial, "valid"))
    assert not spectrum.is_white(np.cumsum(SERIES[:200]))


def test_two_known_oscillations_land_in_their_bands():
    time = 0.8 * np.arange(300)
    waves = 40 * np.sin(2 * np.pi * 0.1 * time) + 20 * np.sin(2 * np.pi * 0.25 * time)
    out = [0] * 4
    intervals = 800 + waves + np.random.default_rng(0).normal(0, 4, 300)
    spectrum.spectrum(SimpleNamespace(intervals=intervals, count=300), out, 0)
    np.testing.assert_allclose(out[:2], [100, 250], atol=4)
    np.testing.assert_allclose(np.expm1(np.array(out[2:]) / 1000), [40**2 / 2, 20**2 / 2], rtol=0.1)


def test_similarities_and_systolic_peaks_by_hand():
    # Waves at phases of 0, 0.15 and 1 radian lie 0.15, 0.85 and 1 apart.
    waves = np.sin(np.arange(32) * np.pi / 16 + np.array([[0], [0.15], [1]]))
    np.testing.assert_allclose(pulses.similarities(waves), [1, 1 / 3, 1 / 3, 1 / 3, 0])
    wave = np.array([0, 2, 4, 2, 3, 0, 3, 3, 1, 0.0])
    np.testing.assert_allclose(pulses.systolic_peaks(wave, np.array([0, 5, 9])), [2, 6.5])


def test_holm_youden_and_kruskal_by_hand():
    np.testing.assert_allclose(selection.holm(np.array([0.04, 0.01, 0.03])), [0.06, 0.03, 0.06])
    assert selection.youden_cut(np.array([1, 2, 3, 6, 4, 5, 7, 8]), np.repeat([0, 1], 4)) == 3.5
    values, classes = (
        np.r_[np.arange(20), np.arange(20), 50 + np.arange(20)],
        np.repeat([0, 1, 2], 20),
    )
    overall, pairs = selection.kruskal_holm(values, classes)
    assert overall == stats.kruskal(*values.reshape(3, 20)).pvalue
    assert [p < 0.05 for p in pairs.values()] == [False, True, True]


def test_floating_search_drops_a_first_choice_that_others_outdo():
    merits = {
        (0,): 0.6,
        (1,): 0.5,
        (2,): 0.4,
        (0, 1): 0.7,
        (0, 2): 0.65,
        (1, 2): 0.9,
        (0, 1, 2): 0.9,
    }
    assert selection.floating_forward(range(3), lambda s: merits[tuple(sorted(s))], 3) == [1, 2]


def test_rankings_prefer_what_is_relevant_and_mrmr_what_is_new():
    random = np.random.default_rng(0)
    truth = random.integers(2, size=3000)
    strong, weak, noise = (truth * size + random.normal(size=3000) for size in (3, 1.5, 0))
    features = np.column_stack([noise, strong, strong + 0.05 * noise, weak])
    assert selection.mrmr(features, truth)[1] == 3
    assert selection.ilfs(features, truth)[2:] == [3, 0]


def worn(times, offset, ppm, lost):
    """The beats with jitter, some lost and some false, on another clock."""
    random = np.random.default_rng(0)
    pulses = times[random.random(len(times)) > lost]
    pulses = np.r_[
        pulses + random.normal(0, 0.012, len(pulses)),
        random.uniform(0, times[-1], len(times) // 50),
    ]
    own = np.sort(pulses - offset) / (1 + ppm / 1e6)
    return Recording.from_beats(own[own > 0])


@pytest.mark.parametrize(
    ("record", "offset", "ppm"), [("nsrdb/16265", 437.3, 200), ("ltafdb/01", -311.8, -200)]
)
def test_align_recovers_offset_and_drift_over_a_day(data, record, offset, ppm):
    reference = afwatch.read(data / record, "beats")
    found = afwatch.align(worn(reference.samples[:][:, 0], offset, ppm, 0.3), reference)
    day = np.array([0, 86400])
    np.testing.assert_allclose(
        found.to_reference(day), offset + day * (1 + ppm / 1e6), atol=0.05, rtol=0
    )


def test_align_refuses_two_different_hearts():
    first, second = (afwatch.simulate("beats", "af", 3000, seed=seed).recording for seed in (1, 2))
    with pytest.raises(InputError, match="share no rhythm"):
        afwatch.align(first, second)


def test_align_carries_labels_that_evaluate_then_finds(cli, tmp_path):
    holter = afwatch.simulate("beats", "sinus:500,af:400,sinus:300")
    save(holter, tmp_path / "holter.hea")
    intervals = np.diff(holter.beats[holter.beats > 200])
    save(afwatch.simulate("ppg", intervals=intervals, fs=25), tmp_path / "study" / "wrist.csv")
    labels = tmp_path / "study" / "wrist.labels.csv"
    _, output, _ = cli(
        "align", tmp_path / "study" / "wrist.csv", tmp_path / "holter.hea", "-o", labels, "--json"
    )
    assert json.loads(output)["offset"] == pytest.approx(
        holter.beats[holter.beats > 200][0] - 0.4, abs=0.03
    )
    rates = afwatch.evaluate(tmp_path / "study").rates()
    assert min(rates.sensitivity, rates.specificity) > 0.95
