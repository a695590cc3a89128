"""The layouts of the public sets, the lock on their subjects, and the records that once misled."""

import numpy as np
import pytest

import afwatch
from afwatch.datasets import find_examples
from afwatch.datasets.lockbox import STUDIED, is_locked


def example(data, dataset, name, signal=None):
    return next(e for e in find_examples(data / dataset, signal) if e.name == name)


@pytest.mark.parametrize(
    ("dataset", "name", "signal", "hours"),
    [
        ("nsr2db", "nsr014", "beats", 23),
        ("chf2db", "chf202", "beats", 20.6),
        ("mmash", "user_15", "beats", 25),
        ("svdb", "854", "ecg", 0.5),
    ],
)
def test_sets_without_rhythm_labels_are_presumed_not_af(data, dataset, name, signal, hours):
    recording, labels = example(data, dataset, name).load()
    assert recording.signal == signal
    assert recording.duration == pytest.approx(3600 * hours, rel=0.1)
    assert labels.spans == [(0, recording.duration, "non_af")]


def test_diagnoses_in_a_header_are_labels(tmp_path):
    import wfdb

    codes = {"af": "164934002,164889003", "flutter": "164890007", "non_af": "427393009"}
    samples = afwatch.simulate("ecg", seconds=10).recording.samples
    for i, code in enumerate(codes.values()):
        wfdb.wrsamp(
            f"JS{i}", 250, ["mV"], ["I"], samples, comments=[f"Dx: {code}"], write_dir=tmp_path
        )
    assert [e.load()[1].spans[0][2] for e in find_examples(tmp_path)] == list(codes)


def test_a_signal_file_is_not_taken_for_annotations(tmp_path):
    (tmp_path / "a.hea").write_text("a 1 250 1000\na.ecg 16 200 16 0 0 0 0 II\n")
    (tmp_path / "a.ecg").write_bytes(np.full(1000, 1100, dtype="<i2").tobytes())
    with pytest.raises(afwatch.InputError, match="no beats"):
        afwatch.read(tmp_path / "a.hea", "beats")


def test_a_third_of_subjects_are_locked_and_always_the_same():
    assert np.mean([is_locked(f"set/{i}") for i in range(3000)]) == pytest.approx(1 / 3, abs=0.03)
    assert [i for i in range(12) if is_locked(f"set/{i}")] == [4, 8, 9, 11]
    assert not any(map(is_locked, STUDIED))


@pytest.mark.parametrize("record", ["nsr2db/nsr014.hea", "mmash/user_15.csv"])
def test_the_healthy_days_that_once_raised_alerts_are_quiet(data, record):
    """The shipped model is fitted on these, so this guards against a relapse and proves no more."""
    result = afwatch.analyze(afwatch.read(data / record))
    assert result.alerts == []
    assert result.burden < 0.01
