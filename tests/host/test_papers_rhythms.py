"""Corino's, Lemay's and Bashar's methods: across rates, on ectopy, and with each pulse detector."""

import numpy as np
import pytest
from benchmarks.other_rhythms import count_calls

import afwatch
from afwatch.datasets import Example, find_examples
from afwatch.model import load_model
from afwatch.simulation.save import save
from afwatch.training.ecg_ectopy import premature
from afwatch.training.fit import Trainer
from afwatch.training.methods import bashar

RATES = (45, 50, 60, 75, 90, 120, 150, 180)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("name", ["corino2017", "lemay2016", "bashar2021"])
def test_each_tells_af_from_sinus_rhythm_at_any_rate(name, rate):
    signal = load_model(name).signal
    sinus, af = (
        afwatch.analyze(afwatch.simulate(signal, rhythm, 240, rate=rate, seed=3).recording, name)
        for rhythm in ("sinus", "af")
    )
    assert min(sinus.coverage, af.coverage) >= 0.9
    assert sinus.seconds("af") == 0
    assert af.seconds("af") >= 0.75 * af.duration


def made(rhythm, seed, seconds=240):
    simulation = afwatch.simulate("beats", rhythm, seconds, seed=seed)
    name = f"{rhythm}{seed}"
    return Example(name, name, "made", lambda: (simulation.recording, simulation.labels))


@pytest.mark.parametrize("name", ["corino2017", "bashar2021"])
@pytest.mark.parametrize(("rhythm", "kind"), [("sinus", 0), ("af", 1), ("pvc", 2)])
def test_the_three_classes_are_called_and_counted(name, rhythm, kind):
    counts = count_calls(made(rhythm, 1, 1230), load_model(name))
    assert counts[kind].sum() >= 8
    assert counts.sum() == 10  # Not the last 30 s.
    assert counts[kind, kind] >= 0.75 * counts[kind].sum()


@pytest.mark.parametrize("name", ["corino2017", "bashar2021"])
def test_atrial_ectopy_is_neither_af_nor_sinus_rhythm(name):
    calls = count_calls(made("pac", 1, 1230), load_model(name)).sum(axis=0)
    assert calls[1] == 0
    assert calls[2] >= 8


@pytest.mark.parametrize(("seconds", "left"), [(1800, 2 * (15 - 6)), (480, 2 * 2), (120, 2)])
def test_bashar_fits_on_no_template_unless_nothing_else_is_left(seconds, left):
    trainer = Trainer([made("af", 1, seconds), made("sinus", 2, seconds)], "bashar2021")
    fitted = bashar._fit(trainer.rows, 0)
    assert len(fitted.values) == left


def test_corino_fits_where_no_window_is_of_sinus_rhythm():
    model = Trainer([made("af", 1, 1200), made("bigeminy", 2, 1200)], "corino2017").fit()
    for rhythm, called in (("af", "af"), ("bigeminy", "other")):
        windows = afwatch.analyze(made(rhythm, 9).load()[0], model).windows
        assert {window.rhythm for window in windows} - {None} == {called}


@pytest.mark.parametrize(
    ("intervals", "found"),
    [
        ([1, 1, 0.6, 1.1, 1], [2.6]),
        ([1.4, 0.6, 1.4, 0.6, 1.4], [2, 4]),
        ([1, 1, 0.3, 0.7, 1], []),  # A false beat,
        ([1, 2, 1, 1, 1], []),  # a missed one,
        ([1, 1, 0.7, 0.7, 0.7], []),  # and a change of rate.
        ([1], []),
    ],
)
def test_premature_beats_by_hand(intervals, found):
    np.testing.assert_allclose(premature(np.cumsum([0, *intervals])), found)


def test_premature_beats_agree_with_a_real_set_s_labels(data):
    windows = []
    for example in find_examples(data / "svdb", "beats"):
        recording, labels = example.load()
        both = (labels.ectopic, premature(recording.samples[:][:, 0]))
        windows.append([np.histogram(times, range(0, 1801, 120))[0] >= 8 for times in both])
    labelled, found = np.hstack(windows)
    assert found[labelled].mean() > 0.8
    assert found[~labelled].mean() < 0.1


def folder_of(signal, folder):
    for seed, rhythm in enumerate(["sinus", "af"]):
        save(afwatch.simulate(signal, rhythm, 240, seed=seed), folder / f"{rhythm}_{seed}.csv")
    return folder


@pytest.fixture(scope="module")
def fingers(tmp_path_factory):
    return folder_of("ppg", tmp_path_factory.mktemp("fingers"))


@pytest.mark.parametrize(
    ("method", "flags", "pulses"),
    [
        ("lemay2016", (), "upstrokes"),
        ("lemay2016", ("--pulses", "paper"), "inflections"),
        ("corino2017", ("--pulses", "paper"), "minima"),
        ("lemay2016", ("--pulses", "minima"), "minima"),
    ],
)
def test_train_times_pulses_as_asked(cli, fingers, tmp_path, method, flags, pulses):
    path = tmp_path / "m.json"
    code, _, errors = cli("train", fingers, "--method", method, "--folds", 0, "-o", path, *flags)
    assert code == 0, errors
    model = load_model(path)
    assert model.pulses == pulses
    recording = afwatch.simulate("ppg", "af", 120, seed=9).recording
    own, usual = (afwatch.analyze(recording, m) for m in (model, model.replace(pulses="upstrokes")))
    assert own.seconds("af") > 0.75 * own.duration
    assert np.array_equal(own.beats, usual.beats) == (pulses == "upstrokes")


@pytest.mark.parametrize(("method", "pulses"), [("lemay2016", "peaks"), ("svm", "paper")])
def test_train_lists_the_detectors_when_one_is_unknown(cli, fingers, tmp_path, method, pulses):
    path = tmp_path / "m.json"
    code, _, errors = cli("train", fingers, "--method", method, "--pulses", pulses, "-o", path)
    assert code == 2
    assert pulses in errors and "inflections" in errors
    assert not path.exists()


def test_train_refuses_a_pulse_detector_for_ecg(cli, tmp_path):
    flags = ("--method", "lemay2016", "--pulses", "paper", "-o", tmp_path / "m.json")
    code, _, errors = cli("train", folder_of("ecg", tmp_path), *flags)
    assert code == 2
    assert "Leave --pulses out" in errors
