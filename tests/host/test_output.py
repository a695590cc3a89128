"""The exports, and batches."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import wfdb

import afwatch
from afwatch.output.export import export
from afwatch.simulation.save import save

STORY = "sinus:120,af:180,sinus:120,af:120"


def test_names_stay_text_in_a_spreadsheet(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "=1+1<img src=x onerror=y>.csv"
    save(afwatch.simulate("beats", STORY), tmp_path / name)
    assert cli("analyze", name, "--export", "out")[0] == 0
    (file,) = tmp_path.glob("out/*.episodes.csv")
    assert [row["file"] for row in csv.DictReader(file.read_text().splitlines())] == [
        "'" + name
    ] * 2


def test_exports_hold_the_result_and_do_not_collide(cli, tmp_path):
    for folder in "ab":
        save(afwatch.simulate("ppg", STORY, fs=50, motion=0.1), tmp_path / folder / "night.hea")
    files = [tmp_path / folder / "night.hea" for folder in "ab"]
    result = json.loads(cli("analyze", *files, "--json", "--export", tmp_path)[1].splitlines()[0])
    rows = list(csv.DictReader((tmp_path / "night_2.windows.csv").read_text().splitlines()))
    assert [row["label"] for row in rows] == [window["label"] for window in result["windows"]]
    marks = wfdb.rdann(str(tmp_path / "night"), "afw")
    np.testing.assert_allclose(
        marks.sample[np.array(marks.symbol) == "N"] / 50, result["beats"], atol=0.0101
    )
    onsets = [
        sample / 50
        for sample, note in zip(marks.sample, marks.aux_note, strict=True)
        if note == "(AFIB"
    ]
    assert onsets == [episode["start"] for episode in result["episodes"]] != []


@pytest.fixture
def batch(tmp_path):
    files = [tmp_path / f"{seed}.csv" for seed in range(4)]
    for seed, file in enumerate(files):
        save(afwatch.simulate("beats", STORY, seed=seed), file)
    files[1].write_text("broken")
    return files


def test_parallel_jobs_give_the_same_output_in_the_same_order(cli, batch):
    code, output, errors = cli("analyze", *batch, "--json")
    assert (code, output.count("\n"), errors.count("error: ")) == (2, 3, 1)
    assert cli("analyze", *batch, "--json", "--jobs", 2)[:2] == (code, output)


@pytest.mark.filterwarnings("ignore")  # Dask warns of its own affairs.
def test_a_dask_cluster_gives_the_same_output(cli, batch):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        clustered = cli("analyze", *batch, "--json", "--scheduler", cluster.scheduler_address)
    assert clustered[:2] == cli("analyze", *batch, "--json")[:2]


@pytest.mark.parametrize("kind", ["wfdb", "edf"])
def test_memory_does_not_follow_a_recordings_length(tmp_path, kind):
    """A day of three channels is 518 MB as floats. benchmarks/long_recording.py runs 14 days."""
    from benchmarks.long_recording import analyse, write_recording

    subprocess.run(
        [sys.executable, "-m", "afwatch", "analyze", write_recording(tmp_path, kind, 0.1)],
        check=True,
    )
    _, mebibytes, summary = analyse(write_recording(tmp_path, kind, 24))
    assert mebibytes < 400
    assert "Coverage    100.0%" in summary


@pytest.mark.parametrize(
    ("story", "notes"),
    [("sinus:120,af:120", ["(N", "(AFIB", "(NOISE"]), ("sinus:120", ["(N", "(NOISE"])],
)
def test_the_annotations_close_their_last_rhythm(tmp_path, story, notes):
    recording = afwatch.simulate("ecg", story).recording
    export(afwatch.analyze(recording), tmp_path, "a", recording.fs)
    marks = wfdb.rdann(str(tmp_path / "a"), "afw")
    changes = [(at, note) for at, note in zip(marks.sample, marks.aux_note, strict=True) if note]
    assert [note for _, note in changes] == notes
    assert changes[-1][0] == len(recording.samples)
