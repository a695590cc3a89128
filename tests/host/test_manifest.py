import pytest

from afwatch.datasets import find_examples


def subjects(folder, *names):
    (folder / "a.csv").write_text("")
    rows = "".join(f'a.csv,"{name}"\n' for name in names)
    (folder / "list.csv").write_text("path,subject\n" + rows, "utf-8")
    return {example.subject for example in find_examples(folder / "list.csv")}


@pytest.mark.parametrize(
    "names",
    [
        ("José", "Jose\u0301", "JOSE", "jose.", "Jose\u200b"),
        ("P01", "\uff30\uff10\uff11", "p01.", "P 01", "P_1", "p-01"),
        ("Ann Lee", "Ann\xa0Lee", "ann  lee", "Ann-Lee"),
        ("007", "7", "7.0"),
        ("Strauß", "STRAUSS"),
    ],
)
def test_every_spelling_of_a_subject_is_one_subject(tmp_path, names):
    assert subjects(tmp_path, *names) == {names[0].casefold()}


def test_different_subjects_stay_apart(tmp_path):
    names = ("1-12", "11-2", "112", "P1", "P10", "P100", "0", "1.5", "15", "王", "李", "*", "?")
    assert len(subjects(tmp_path, *names)) == len(names)
