import json

import pytest

import afwatch
from support import STORED

SAVED = STORED / "result-v1.json"


def test_a_version_1_result_opens_whole():
    (result,) = afwatch.load_results(SAVED)
    saved = json.loads(SAVED.read_text())
    assert result.episodes and result.alerts and result.unreadable
    assert all(result.to_dict()[key] == saved[key] for key in saved.keys() - {"version"})


def test_a_batch_saved_by_powershell_opens(tmp_path):
    (tmp_path / "all.json").write_text(2 * SAVED.read_text(), "utf-16", newline="\r\n")
    assert len(afwatch.load_results(tmp_path / "all.json")) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": "afwatch-result", "version": 99}', "Upgrade"),
        ('{"format": "afwatch-result", "version": 1}', "not a result file"),
        ('{"format": "afwatch-model", "version": 1}', "afwatch-model"),
        ("AF burden 3%", "not a result file"),
    ],
)
def test_other_files_are_refused(tmp_path, text, words):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(afwatch.InputError, match=words):
        afwatch.load_results(tmp_path / "r.json")
