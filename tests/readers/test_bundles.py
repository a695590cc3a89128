import gzip
import json
import zipfile

import numpy as np
import pytest

import afwatch
from afwatch import InputError
from fuzzing import fuzz
from support import samples_of


def table(rhythm="af", seconds=70):
    samples = samples_of(rhythm=rhythm, seconds=seconds, fs=25)[0]
    return "time,ppg\n" + "".join(f"{i / 25:.2f},{x:.3f}\n" for i, x in enumerate(samples))


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def test_a_zip_or_gzip_of_one_table_is_that_recording(tmp_path):
    (tmp_path / "a.csv").write_text(table())
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(table().encode()))
    zipped(tmp_path / "a.zip", {"x/a.csv": table(), "README.txt": "Hi", "__MACOSX/._a.csv": "\0"})
    for name in ("a.csv.gz", "a.zip"):
        recording = afwatch.read(tmp_path / name)
        assert recording.name == str(tmp_path / name)
        np.testing.assert_array_equal(recording.samples, afwatch.read(tmp_path / "a.csv").samples)


def test_read_gives_the_first_recording_and_says_how_to_get_the_others(tmp_path):
    path = zipped(tmp_path / "two.zip", {"a.csv": table(), "b.csv": table("sinus", 80)})
    with pytest.warns(afwatch.AfwatchWarning, match="afwatch.read_all"):
        assert afwatch.read(path).duration == 70
    assert [recording.duration for recording in afwatch.read_all(path)] == [70, 80]


def test_each_recording_gets_a_result_and_a_bad_one_stops_no_other(tmp_path, cli):
    files = {"Ann Lee 1.csv": table(), "Ann Lee 2.csv": "no numbers", "c.csv": table("sinus")}
    path = zipped(tmp_path / "all.zip", files)
    code, output, errors = cli("analyze", path, "--json", "--export", tmp_path / "out")
    results = [json.loads(line) for line in output.splitlines()]
    assert [(r["file"], r["burden"]) for r in results] == [(f"{path}#1", 1), (f"{path}#3", 0)]
    assert code == 2 and f"{path}#2: " in errors and "Ann" not in errors
    assert {file.name for file in (tmp_path / "out").glob("*.afw")} == {"all_1.afw", "all_3.afw"}


def test_a_folder_gives_each_record_once(tmp_path, cli):
    for name in ("a.hea", "b.csv"):
        cli("simulate", "-o", tmp_path / "study" / name, "--seconds", 20)
    (tmp_path / "study/b.labels.csv").write_text("start,end,label\n0,20,af\n")
    (tmp_path / "study/photo.jpg").write_bytes(b"\xff\xd8")
    names = [recording.name for recording in afwatch.read_all(tmp_path / "study")]
    assert names == [f"{tmp_path}/study#a.hea", f"{tmp_path}/study#b.csv"]
    record = {file.name: file.read_bytes() for file in (tmp_path / "study").glob("a.*")}
    assert afwatch.read(zipped(tmp_path / "a.zip", record)).duration == pytest.approx(20, abs=1)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "no recording"),
        ({"photo.jpg": "x"}, "no recording"),
        ({"inner.zip": b"PK\x03\x04"}, "other archives. Unpack it"),
    ],
)
def test_a_zip_without_a_recording_says_what_it_holds(tmp_path, files, words):
    with pytest.raises(InputError, match=words):
        afwatch.read(zipped(tmp_path / "x.zip", files))


def test_gzip_that_expands_too_far_or_nests_is_refused(tmp_path):
    (tmp_path / "twice.gz").write_bytes(gzip.compress(gzip.compress(table().encode())))
    with pytest.raises(InputError, match="archive within an archive"):
        afwatch.read(tmp_path / "twice.gz")
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"0.00000000000000000000000000001\n" * 2**21))
    with pytest.raises(InputError, match="beyond the limits"):
        afwatch.read(tmp_path / "bomb.gz", fs=50)


def test_damaged_archives(tmp_path):
    assert fuzz(zipped(tmp_path / "a.zip", {"a.csv": table(seconds=8), "b.csv": table(seconds=8)}))
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(table(seconds=8).encode(), mtime=0))
    assert fuzz(tmp_path / "a.csv.gz")


def test_a_short_reading_is_pointed_to_the_spot_model(tmp_path, cli):
    (tmp_path / "short.csv").write_text(table(seconds=30))
    (tmp_path / "long.csv").write_text(table(seconds=60))
    assert "--model spot-ppg" in cli("analyze", tmp_path / "short.csv")[2]
    assert cli("analyze", tmp_path / "short.csv", "--model", "spot-ppg")[::2] == (0, "")
    assert cli("analyze", tmp_path / "long.csv")[::2] == (0, "")
