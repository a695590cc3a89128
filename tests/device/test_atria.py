"""P waves and flutter waves, on simulated ECG."""

import numpy as np
import pytest

import afwatch
from afwatch import Recording
from afwatch.errors import InputError
from afwatch.training.rows import measure
from support import labels, samples_of

MODEL = afwatch.load_model("default-ecg")


def typical(feature, recording):
    return np.median(measure(recording, MODEL)[1][:, MODEL.features.index(f"{feature}[5,5]")])


def deep_breaths():
    """A sleeper's intervals, which swing by a third with breaths of uneven depth and length."""
    random = np.random.default_rng(0)
    phases = np.cumsum(random.uniform(1.0, 2.4, 600))
    return 1 + 0.2 * random.uniform(0.4, 1.3, 600) * np.sin(phases) + random.normal(0, 0.04, 600)


@pytest.mark.parametrize("fs", [128, 250, 500])
def test_p_waves_agree_at_any_intervals_and_fibrillation_waves_do_not(fs):
    sinus, af = (
        afwatch.simulate("ecg", rhythm, intervals=deep_breaths()[:100], fs=fs).recording
        for rhythm in ("sinus", "af")
    )
    assert typical("p_coherence", af) < 150 < 800 < typical("p_coherence", sinus)
    assert typical("p_prominence", af) < 600 < typical("p_prominence", sinus)
    assert 3 * typical("p_size", af) < typical("p_size", sinus)


def test_p_waves_overrule_an_uneven_rhythm():
    with_p_waves, without = (
        afwatch.analyze(afwatch.simulate("ecg", rhythm, intervals=deep_breaths()).recording)
        for rhythm in ("sinus", "af")
    )
    assert with_p_waves.burden == 0
    assert without.seconds("af") > without.duration / 2


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_the_lead_with_p_waves_speaks_for_both(order):
    intervals = deep_breaths()[:100]
    leads = [samples_of("ecg", rhythm, intervals=intervals)[0] for rhythm in ("sinus", "af")]
    recording = Recording.from_ecg(np.column_stack([leads[i] for i in order]), 250)
    assert typical("p_coherence", recording) > 800


def test_the_waves_keep_their_place_after_hours():
    """The rings wrap, and their ticks do not divide a second."""
    recording = afwatch.simulate("ecg", seconds=7200, fs=100).recording
    places = measure(recording, MODEL)[1][:, MODEL.features.index("p_place[5,5]")]
    assert np.ptp(places) < 60


@pytest.mark.parametrize("model", ["default-ecg", "spot-ecg"])
@pytest.mark.parametrize("fs", [128, 360])
@pytest.mark.parametrize("rate", [55, 70])
def test_flutter_is_named_and_af_is_not_taken_for_it(rate, fs, model, request):
    if (rate, fs, model) == (70, 128, "spot-ecg"):
        reason = "a reading has only 8 s searched for flutter waves, and these fall under the limit"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    for rhythm in ("af", "flutter"):
        recording = afwatch.simulate("ecg", rhythm, 60, rate=rate, fs=fs).recording
        result = afwatch.analyze(recording, model)
        assert {(window.label, window.rhythm) for window in result.windows} == {(rhythm, rhythm)}
        assert [episode.label for episode in result.episodes] == [rhythm]


@pytest.mark.parametrize("rate", range(80, 190, 15))
def test_p_and_t_waves_in_turn_are_no_flutter(rate):
    samples = afwatch.simulate("ecg", seconds=60, rate=rate, channels=3).recording.samples
    for lead in samples[:].T:
        assert set(labels(afwatch.analyze(Recording.from_ecg(lead, 250)))) == {"non_af"}


def test_lasting_flutter_raises_an_alert():
    result = afwatch.analyze(afwatch.simulate("ecg", "flutter", 500, rate=70).recording)
    assert (len(result.alerts), result.seconds("af")) == (1, 0)


def test_without_its_rule_a_model_calls_flutter_af():
    recording = afwatch.simulate("ecg", "flutter", 60, rate=70).recording
    assert set(labels(afwatch.analyze(recording, MODEL.replace(flutter=None)))) == {"af"}


def test_the_rule_needs_a_feature_of_the_model():
    with pytest.raises(InputError, match="rule for flutter"):
        MODEL.replace(flutter={"feature": "pnn40", "limit": 5})
