import json

import pytest

import afwatch
from afwatch import InputError
from afwatch.model import shipped_names
from support import STORED


@pytest.mark.parametrize("name", shipped_names())
def test_a_model_survives_saving(name, tmp_path):
    model = afwatch.load_model(name)
    model.save(tmp_path / "model.json")
    assert afwatch.load_model(tmp_path / "model.json") == model
    assert model.training["agreement_with_float"] >= 0.999


def test_a_version_1_file_opens_and_works():
    result = afwatch.analyze(
        afwatch.simulate("ppg", "af:60,sinus:120").recording, STORED / "model-v1.json"
    )
    assert (result.windows[0].label, result.windows[-1].label) == ("af", "non_af")


def test_a_version_1_file_keeps_its_alerts_and_a_new_one_is_quiet():
    old, new = (afwatch.load_model(STORED / f"model-v{version}.json") for version in (1, 2))
    assert (old.version, old.alert.quiet, new.alert.quiet) == (2, 0, 14400)
    recording = afwatch.simulate("beats", "af:600,sinus:600,af:600").recording
    assert [len(afwatch.analyze(recording, model).alerts) for model in (old, new)] == [2, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "Upgrade afwatch"),
        ({"format": "other"}, "not an afwatch model"),
        ({"window": 0}, r"\$.window"),
        ({"window": "30); import os; ("}, r"Expected `int`"),
        ({"features": ["pnn40", "__import__('os')"]}, "not a feature"),
        ({"features": ["pnn40", "pnn40"]}, "twice"),
        ({"features": ["pnn40", "pnn70[999,0]"]}, "further than"),
        ({"features": ["pnn40"]}, "does not match"),
        ({"classes": ["af"]}, "a class for each output"),
        ({"smoothing": {"ahead": -1}}, "smoothing"),
        ({"classifier": {"kind": "pickle"}}, "pickle"),
        (
            {"classifier": {"kind": "linear", "rows": [[0, 10**9, 1]], "shift": 0, "scale": 1}},
            "overflow",
        ),
        ({"surprise": 1}, "surprise"),
    ],
)
def test_a_broken_file_gets_a_clear_error(tmp_path, change, message):
    fields = json.loads((STORED / "model-v1.json").read_text()) | change
    (tmp_path / "model.json").write_text(json.dumps(fields))
    with pytest.raises(InputError, match=message):
        afwatch.load_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    "content", [b"", b'{"format": "afw', b"\x80\x04\x95pickle", b"[" * 10**5, b"7"]
)
def test_what_is_no_model_gets_a_clear_error(tmp_path, content):
    (tmp_path / "model.json").write_bytes(content)
    with pytest.raises(InputError, match="afwatch train"):
        afwatch.load_model(tmp_path / "model.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(path, data):
        path.open("wb").close()
        raise OSError(28, "No space left on device")

    (tmp_path / "model.json").write_text("old")
    monkeypatch.setattr("pathlib.Path.write_bytes", full)
    with pytest.raises(InputError, match="No space left"):
        afwatch.load_model("pnn").save(tmp_path / "model.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
