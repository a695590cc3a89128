import re
import subprocess
import sys

from afwatch_hil.golden import blame_model, load_trace
from afwatch_hil.replay import ModelStamp
from support import ROOT, STORED


def run_pytest(folder, *options):
    command = [sys.executable, "-m", "pytest", "-q", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_example_in_the_docs_saves_and_then_guards_a_trace(unix, tmp_path):
    page = (ROOT / "docs" / "replay.md").read_text()
    (tmp_path / "test_af.py").write_text(re.search(r"```python\n(# test_af.*?)```", page, re.S)[1])
    assert "No golden trace" in run_pytest(tmp_path).stdout
    assert run_pytest(tmp_path, "--hil-update").returncode == 0
    assert run_pytest(tmp_path, "--hil-target", "unix").returncode == 0

    (saved,) = tmp_path.glob("golden/*/*.json")
    saved.write_text(saved.read_text().replace("[1, 1,", "[1, 2,", 1))
    changed = run_pytest(tmp_path)
    assert changed.returncode == 1
    assert "at stage 'beat'" in changed.stdout
    assert "has changed" not in changed.stdout

    saved.write_text(re.sub(r'"model_id": \d+', '"model_id": 1', saved.read_text()))
    assert "The shipped model default-ppg has changed" in run_pytest(tmp_path).stdout


def test_a_trace_without_a_model_blames_only_a_shipped_one():
    old = STORED / "trace-v1.json"
    assert "shipped model svm has changed" in blame_model(old, ModelStamp("svm", 7, True))
    assert blame_model(old, ModelStamp("mine", 7, False)) == ""


def test_a_version_1_trace_opens():
    assert load_trace(STORED / "trace-v1.json").tolist() == [[1, 0, 400, 0], [4, 0, -7, 0]]
