import shutil

import pytest

import afwatch
from afwatch import InputError
from afwatch.datasets import find_examples, sidecar
from afwatch.errors import AfwatchWarning
from afwatch.simulation.save import save

WRITTEN = (
    "start,end,label\n0.000,1200.500,non_af\n1200.500,1300.000,af\n1300.000,1400.000,unusable\n"
)


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.labels.csv").write_text(text, encoding, newline="")
    return sidecar.load(tmp_path / "a.labels.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (WRITTEN, "utf-8-sig"),
        (WRITTEN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "cp1252"),
        (WRITTEN.replace(",", "\t"), "utf-16"),
        (WRITTEN.replace(",", ", ").upper().replace("NON_AF", "not AF") + "  \n", "utf-8"),
        ("\n".join([WRITTEN.split()[0], *WRITTEN.split()[:0:-1]]), "utf-8"),
    ],
)
def test_labels_survive_a_spreadsheet_or_an_editor(tmp_path, text, encoding):
    labels = loaded(tmp_path, text, encoding)
    assert labels.spans == [(0, 1200.5, "non_af"), (1200.5, 1300, "af")]
    assert labels.unusable == [(1300, 1400)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("start,", "", "no header"),
        (",af", ",vt", "line 3"),
        ("1400.000", "12", "line 4"),
        ("1400.000", "inf", "line 4"),
        ("0.000,1200.500", "0,1250", "overlap at 1200.5 s"),
        ("1400.000", "1,400.000", "More cells"),
    ],
)
def test_doubtful_labels_are_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, WRITTEN.replace(old, new))


@pytest.mark.parametrize("name", ["a.labels (1).csv", "a.labels(2).csv"])
def test_a_browsers_second_download_is_no_recording_and_is_pointed_out(tmp_path, name):
    save(afwatch.simulate("beats", "af"), tmp_path / "a.csv")
    (tmp_path / name).write_text(WRITTEN)
    with pytest.warns(AfwatchWarning, match="rename it"):
        assert [example.name for example in find_examples(tmp_path)] == ["a"]


def test_labels_inside_an_exports_folder_are_found(data, tmp_path):
    shutil.unpack_archive(data / "e4_stress_predict" / "S05.zip", tmp_path / "unpacked")
    shutil.move(next(tmp_path.rglob("BVP.csv")).parent, tmp_path / "study" / "ann")
    (tmp_path / "study" / "ann" / "BVP.labels.csv").write_text(WRITTEN)
    (example,) = find_examples(tmp_path / "study")
    assert example.load()[1].at([1250]).tolist() == ["af"]
