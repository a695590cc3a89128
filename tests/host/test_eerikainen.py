import json
from functools import partial

import msgspec
import numpy as np
import pytest

import afwatch
from afwatch import Recording
from afwatch.datasets import Example
from afwatch.labels import Labels
from afwatch.training.fit import Trainer
from afwatch.training.methods.eerikainen import IRREGULARITY
from afwatch.training.recipe import Options

MODELS = ["eerikainen2018", "eerikainen2020-logistic", "eerikainen2020-forest"]
RATES = [45, 50, 60, 80, 100, 120, 150, 180]


def analysed(name, rhythm, rate):
    made = afwatch.simulate("ppg", rhythm, 300, rate=rate, seed=rate)
    return afwatch.analyze(made.recording, name)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("name", MODELS)
def test_sinus_rhythm_is_read_and_never_flagged(name, rate):
    result = analysed(name, "sinus", rate)
    assert result.coverage >= 0.75
    assert result.seconds("af") == result.seconds("flutter") == 0


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("name", MODELS)
def test_af_is_read_and_found(name, rate):
    result = analysed(name, "af", rate)
    assert result.coverage >= 0.75
    assert result.seconds("af") >= 0.9 * result.coverage * result.duration


@pytest.mark.parametrize("name", MODELS[1:])
def test_the_2020_models_have_the_papers_features_and_record_the_ranking(name):
    model = afwatch.load_model(name)
    assert set(model.features) & set(IRREGULARITY) == {"pnn70", "sampen", "shannon"}
    assert sorted(model.training["mrmr_ranking"]) == sorted(IRREGULARITY)


@pytest.mark.parametrize(("run", "coverage"), [(8, 0), (9, 1)])
def test_2018_needs_nine_intervals_in_a_row(run, coverage):
    beats = Recording.from_beats(np.cumsum(np.tile([0.5] * run + [2.3], 40)))
    model = afwatch.load_model("eerikainen2018").replace(signal="beats")
    gate = msgspec.structs.replace(model.gate, min_trust=1, mean_trust=0, opening_trust=0)
    for min_run, wanted in ((gate.min_run, coverage), (0, 1)):
        ruled = model.replace(gate=msgspec.structs.replace(gate, min_run=min_run))
        assert afwatch.analyze(beats, ruled).coverage == pytest.approx(wanted, abs=0.1)


def test_a_file_without_a_run_asks_for_none(tmp_path):
    fields = json.loads(afwatch.load_model("eerikainen2018").to_json())
    del fields["gate"]["min_run"]
    (tmp_path / "m.json").write_text(json.dumps(fields))
    assert afwatch.load_model(tmp_path / "m.json").gate.min_run == 0


def shaken(rhythm, sizes):
    """30 s for each size of a swing along one axis, in g."""
    made = afwatch.simulate("ppg", rhythm, 30 * len(sizes), fs=32, rate=80)
    samples = made.recording.samples[:]
    swing = np.repeat(sizes, 30 * 32) * np.sin(2 * np.pi * np.arange(len(samples)) / 32)
    accel = np.column_stack([swing, 0 * swing, 1 + 0 * swing])
    return Recording("ppg", samples, 32, accel, 32), made.labels


def test_the_movement_limit_is_a_percentile_of_all_time_in_the_training_subjects():
    plans = {"a": ("sinus", [0.02] * 6), "b": ("af", [0.02] * 6), "c": ("sinus", [0.5] * 24)}
    examples = [Example(name, name, "set", partial(shaken, *plan)) for name, plan in plans.items()]
    trainer = Trainer(examples, "eerikainen2018", options=Options(window=30, motion_percentile=50))
    assert "c" not in trainer.rows.subjects  # Never readable, and yet it counts.
    assert trainer.fit().veto.limit == pytest.approx(500 / np.sqrt(2), rel=0.03)
    assert trainer.fit(without=["c"]).veto.limit == pytest.approx(20 / np.sqrt(2), abs=2)


def test_a_window_is_labelled_by_its_majority():
    recording = afwatch.simulate("beats", "af", 60).recording
    labels = Labels([(0, 18, "af"), (18, 60, "non_af")])
    example = Example("a", "a", "set", lambda: (recording, labels))
    assert Trainer([example], "eerikainen2020-logistic").rows.rhythms.tolist() == [1, 0]
    assert Trainer([example], "pnn").rows.rhythms.tolist() == [0]
