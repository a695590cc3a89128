import numpy as np
import pytest
from scipy import signal
from sleepecg.heartbeats import detect_heartbeats

import afwatch
from afwatch.evaluation.beats import score_beats
from support import beat_score

LAGS = {"upstrokes": 0, "minima": -0.13, "troughs": -0.13, "inflections": 0}


def analyze(recording, pulses):
    return afwatch.analyze(recording, afwatch.load_model("pnn").replace(pulses=pulses))


@pytest.mark.parametrize("rate", [35, 50, 60, 90, 120, 160, 200])
@pytest.mark.parametrize(("rhythm", "least"), [("sinus", 0.99), ("af", 0.9)])
@pytest.mark.parametrize("pulses", LAGS)
def test_every_detector_finds_the_pulses_at_any_rate(pulses, rhythm, least, rate):
    made = afwatch.simulate("ppg", rhythm, 120, rate=rate)
    result = analyze(made.recording, pulses)
    score = beat_score(made.beats + LAGS[pulses], result.beats, start=5)
    assert score.f1 > least
    if rhythm == "sinus":
        assert result.coverage >= 0.75
        assert np.std(score.errors) < 0.015


@pytest.mark.parametrize("rate", [50, 60])
@pytest.mark.parametrize(
    ("name", "pulses"),
    [
        ("eerikainen2018", "troughs"),
        ("eerikainen2020-logistic", "troughs"),
        ("eerikainen2020-forest", "troughs"),
        ("corino2017", "minima"),
        ("lemay2016", "inflections"),
    ],
)
def test_each_paper_model_reads_a_resting_pulse_with_its_own_detector(name, pulses, rate):
    made = afwatch.simulate("ppg", "sinus", 300, rate=rate, seed=1)
    result = afwatch.analyze(made.recording, afwatch.load_model(name).replace(pulses=pulses))
    assert result.coverage >= 0.75
    assert result.burden == 0


@pytest.mark.parametrize("rate", [50, 60, 90, 140, 200])
def test_troughs_are_those_of_the_papers_rule_in_floating_point(rate):
    recording = afwatch.simulate("ppg", "sinus", 120, rate=rate, fs=64).recording
    band = signal.butter(2, (0.3, 5), "bandpass", fs=64, output="sos")
    wave = signal.sosfiltfilt(band, recording.samples[:][:, 0])
    kept = np.exp(-1 / 64 / 0.125)
    average = signal.lfilter([1 - kept], [1, -kept], wave)
    (minima,) = signal.argrelmin(wave)
    exact = minima[wave[minima] < average[minima]] / 64
    found = analyze(recording, "troughs").beats[2:-2]
    assert len(found) > 1.8 * rate
    assert np.mean(np.abs(found[:, None] - exact).min(axis=1) < 0.05) > 0.95


def test_every_detector_finds_the_pulses_of_every_real_finger(data):
    headers = sorted((data / "mimic_perform_af").glob("*.hea"))
    assert len(headers) == 24
    scores = {}
    for header in headers:
        ecg, ppg = afwatch.read(header, "ecg"), afwatch.read(header, "ppg")
        beats = detect_heartbeats(np.nan_to_num(ecg.samples[:][:, 0]), ecg.fs) / ecg.fs
        lags = np.arange(-0.4, 1.3, 0.1)
        scores[header.stem] = [score_beats(beats, analyze(ppg, p).beats, lags).f1 for p in LAGS]
    assert np.median(list(scores.values()), axis=0).min() > 0.97
    assert max(map(np.ptp, scores.values())) < 0.05
    # In this record every detector disagrees with the ECG, the default one too.
    assert {name for name, f1 in scores.items() if min(f1) < 0.8} <= {"mimic_perform_non_af_012"}
