import numpy as np
import pytest
from benchmarks.beats import ppg_against_ecg

import afwatch


def test_the_svm_cross_validates_on_mimic(data):
    facts = afwatch.train(data / "mimic_perform_af", "svm", "ppg", folds=24).training
    assert facts["cross_validation"]["sensitivity"] >= 0.97
    assert facts["cross_validation"]["specificity"] >= 0.99
    assert facts["cross_validation"]["coverage"] >= 0.85
    assert facts["agreement_with_float"] >= 0.999


def test_pulses_match_the_ecg(data):
    in_af, otherwise = ppg_against_ecg(data)
    assert np.median(in_af) >= 0.973
    assert np.median(otherwise) >= 0.99


@pytest.mark.parametrize("name", ["pnn", "svm"])
def test_the_shipped_model_is_what_retraining_gives(data, name):
    from afwatch.training.shipped import trainer_for

    again, shipped = trainer_for(name, data).fit(), afwatch.load_model(name)
    np.testing.assert_allclose(again.classifier.rows, shipped.classifier.rows, rtol=1e-3)


@pytest.mark.parametrize("name", ["a514s", "a172s", "a446s"])
def test_a_dead_sensor_is_not_read(data, name):
    assert afwatch.analyze(afwatch.read(data / "cinc2015" / name, "ppg")).coverage == 0


SLOW = pytest.mark.xfail(
    reason="slow AF needs minutes to be told from sinus arrhythmia", strict=True
)


@pytest.mark.parametrize("record", ["af_004", pytest.param("af_002", marks=SLOW)])
def test_a_bout_of_90_s_after_sinus_rhythm_is_found(data, record):
    parts = []
    for name, seconds in (("non_af_013", 110), (record, 90), ("non_af_013", 60)):
        samples = afwatch.read(data / "mimic_perform_af" / f"mimic_perform_{name}", "ppg").samples
        part = samples[25000 : 25000 + 125 * seconds, 0]
        parts.append((part - part.mean()) / part.std())
    assert (
        afwatch.analyze(afwatch.Recording.from_ppg(np.concatenate(parts), 125)).seconds("af") >= 60
    )
