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
