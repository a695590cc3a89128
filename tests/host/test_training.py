import json

import pytest

import afwatch
from afwatch import InputError
from afwatch.datasets import find_examples
from afwatch.simulation.save import save
from afwatch.training.fit import Trainer


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("study")
    for seed in range(6):
        rhythm = "af" if seed % 2 else "sinus"
        save(afwatch.simulate("ppg", rhythm, 150, fs=25, seed=seed), path / f"{rhythm}_{seed}.csv")
    return path


@pytest.mark.parametrize("method", ["pnn", "svm"])
def test_a_trained_model_is_reproducible_and_works(cli, folder, tmp_path, method):
    code, output, _ = cli("train", folder, "--method", method, "-o", tmp_path / "a.json", "--json")
    assert code == 0
    assert json.loads(output)["cross_validation"]["sensitivity"] == 1
    assert afwatch.train(folder, method, name="a") == afwatch.load_model(tmp_path / "a.json")
    unseen = afwatch.simulate("ppg", "af", seed=99).recording
    assert afwatch.analyze(unseen, tmp_path / "a.json").burden == 1


def test_no_subject_is_scored_by_a_model_that_saw_them(folder, tmp_path):
    # Two recordings each. If a subject's other recording leaked in, the counts would be higher.
    rows = [f"{file},person {i % 3}" for i, file in enumerate(sorted(folder.iterdir()))]
    (tmp_path / "list.csv").write_text("\n".join(["path,subject", *rows]))
    trainer = Trainer(find_examples(tmp_path / "list.csv"), "pnn")
    models = trainer.held_out(3)
    assert len(models) == 3
    assert {(m.training["subjects"], m.training["windows"]) for m in models.values()} == {(2, 20)}


def test_training_needs_both_rhythms_and_labels(folder, tmp_path):
    (tmp_path / "unnamed.csv").write_bytes((folder / "af_1.csv").read_bytes())
    with pytest.raises(InputError, match="no rhythm labels"):
        afwatch.train(tmp_path)
    with pytest.raises(InputError, match="No readable non_af window"):
        afwatch.train(tmp_path, label="af")
