"""What goes wrong with an ECG in the field, and what only seems to."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

import afwatch
from afwatch import Recording
from afwatch.detection import detector
from afwatch.detection.stream import Input, blocks
from support import beat_score, reasons, run_plain, samples_of

RATES = [128, 250, 500]
MODELS = ["default-ecg", "spot-ecg"]

# Each wave's time from the R wave (s), width (s) and height. T waves follow the heart rate.
NARROW = [(-0.026, 0.008, -0.1), (0, 0.011, 1), (0.028, 0.009, -0.22)]
WIDE = [(0, 0.028, 1.3), (0.07, 0.03, -0.4)]
SHAPES = {
    "narrow": (NARROW, 0.28),
    "wide": (WIDE, -0.45),
    "paced": ([(-0.06, 0.003, 1.5), *WIDE], -0.45),
    "tall T": (NARROW, 0.8),
    "flutter waves": (NARROW, 0.2),
}


def analyze(samples, fs, model=None):
    return afwatch.analyze(Recording.from_ecg(samples, fs), model)


def tachycardia(shape, rate, fs):
    random, time, period = np.random.default_rng(0), np.arange(40 * fs) / fs, 60 / rate
    beats = np.cumsum(period * random.normal(1, 0.01, int(40 / period)))
    complex_, t_height = SHAPES[shape]
    samples = random.normal(0, 0.01, len(time))
    for centre, width, height in [*complex_, (0.29 * period**0.5, 0.05 * period**0.5, t_height)]:
        samples += height * np.exp(-0.5 * ((time - beats[:, None] - centre) / width) ** 2).sum(0)
    if shape == "flutter waves":
        samples += 0.12 * np.sin(2 * np.pi * time / 0.2) + 0.04 * np.sin(4 * np.pi * time / 0.2)
    return samples, beats


def artefact(kind, fs, seconds=120):
    random, time = np.random.default_rng(1), np.arange(seconds * fs) / fs
    white = random.normal(size=len(time))
    spikes = (random.random(len(time)) < 1.5 / fs) * random.normal(size=len(time))
    sway = np.asarray(lfilter(*butter(2, 2, fs=fs), white))  # type: ignore[misc]
    return {
        "steps": np.cumsum(spikes) + 0.01 * white,
        "pops": lfilter([1], [1, 8 / fs - 1], spikes) + 0.005 * white,
        "spikes": spikes + 0.005 * white,
        "bursts": white * np.repeat(random.random(4 * seconds) ** 4, fs // 4 + 1)[: len(time)],
        "rail to rail": np.clip(sway / sway.std(), -0.5, 0.5),
        "swaying": np.sin(2 * np.pi * 1.9 * time) + 0.001 * white,
        "last bit": np.round(0.2 * white),
        **{f"{hz} Hz": np.sin(2 * np.pi * hz * time) + 0.002 * white for hz in (50.02, 60, 120)},
    }[kind]


ARTEFACTS = ["steps", "pops", "spikes", "bursts", "rail to rail", "swaying", "last bit"]
FLICKER = ["50.02 Hz", "60 Hz", "120 Hz"]


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rate", [120, 160, 200])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_clean_tachycardia_is_read(shape, rate, fs):
    samples, beats = tachycardia(shape, rate, fs)
    result = analyze(samples, fs)
    assert beat_score(beats, result.beats).f1 > 0.99
    assert result.coverage == 1
    assert not result.episodes or shape == "flutter waves"


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("kind", ARTEFACTS + FLICKER)
def test_artefact_and_flicker_are_unreadable(kind, fs, model):
    assert analyze(artefact(kind, fs), fs, model).coverage == 0


@pytest.mark.parametrize("model", [*MODELS, "pnn"])
@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rate", [50, 100, 170])
def test_a_saturated_ecg_is_unreadable_as_clipped(rate, fs, model):
    samples, _ = samples_of("ecg", seconds=60, rate=rate, fs=fs)
    drift = 2 * np.sin(2 * np.pi * 0.4 * np.arange(len(samples)) / fs)
    result = analyze(np.clip(samples + drift, -1, 1), fs, model)
    assert (result.coverage, reasons(result)) == (0, {"clipped"})


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize(("rhythm", "rate"), [("sinus", 45), ("sinus", 190), ("af", 120)])
def test_r_tips_at_the_limit_are_read(rhythm, rate, fs):
    samples, _ = samples_of("ecg", rhythm, 60, rate=rate, fs=fs)
    result = analyze(np.minimum(samples, 0.7), fs)
    assert (result.coverage, result.burden) == (1, rhythm == "af")


@pytest.mark.parametrize("rate", [35, 70])
def test_a_still_baseline_is_no_rail(rate):
    samples, _ = samples_of("ecg", seconds=60, rate=rate, noise=0)
    assert analyze(np.round(40 * samples), 250).coverage == 1


@pytest.mark.parametrize("fs", [128, 360])
@pytest.mark.parametrize(("rhythm", "rate"), [("sinus", 60), ("sinus", 160), ("af", 100)])
@pytest.mark.parametrize("kind", [*ARTEFACTS, "60 Hz"])
def test_a_bad_second_lead_does_no_harm(kind, rhythm, rate, fs):
    samples, _ = samples_of("ecg", rhythm, 120, rate=rate, fs=fs)
    result = analyze(np.column_stack([samples, artefact(kind, fs)]), fs)
    assert (result.coverage, result.burden) == (1, rhythm == "af")


@pytest.mark.parametrize("seconds", [4, 5])
@pytest.mark.parametrize("rate", [60, 150])
@pytest.mark.parametrize(
    ("signal", "model"),
    [("ecg", None), ("ecg", "spot-ecg"), ("ppg", None), ("ppg", "spot-ppg"), ("beats", None)],
)
def test_a_few_seconds_are_too_short(signal, model, rate, seconds):
    recording = afwatch.simulate(signal, seconds=seconds, rate=rate).recording
    assert afwatch.analyze(recording, model).unreadable.keys() == {"too_short"}


def test_the_blend_learns_alike_from_any_block():
    samples, _ = samples_of("ecg", "af", 30)
    recording = Recording.from_ecg(np.column_stack([artefact("pops", 250, 30), samples]), 250)
    model, source = afwatch.load_model("default-ecg"), Input.of(recording)
    plain = run_plain(detector.describe(model, source, 7), blocks(recording))
    for block in (125, 3000):
        events = detector.run(detector.describe(model, source, block), blocks(recording))
        np.testing.assert_array_equal(events, plain)
