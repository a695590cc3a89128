"""The features that remember, and the rhythms that they are there to tell from AF."""

import numpy as np
import pytest

import afwatch
from afwatch import Recording
from afwatch.training.rows import measure
from afwatch_codegen.catalogue.rhythm import HABITS
from afwatch_codegen.tables import LinearTable
from support import reasons


def habits(intervals, window=10):
    """A row for each readable window."""
    table = LinearTable([[0] * (1 + len(HABITS))], 0, 1)
    model = afwatch.load_model("pnn").replace(
        window=window, features=list(HABITS), classifier=table
    )
    rows = measure(
        Recording.from_beats(np.cumsum(intervals)), model.replace(signal="beats", gate={})
    )[1]
    return dict(zip(HABITS, rows.T, strict=True))


def breathing(rate, period, depth, seed=0, seconds=1500):
    random, time, intervals = np.random.default_rng(seed), 0.0, []
    while time < seconds:
        swing = depth * np.sin(2 * np.pi * time / period) + random.normal(0, 0.015)
        intervals.append(60 / rate * (1 + swing))
        time += intervals[-1]
    return np.array(intervals)


def test_chance_intervals_have_the_values_of_theory():
    found = habits(np.random.default_rng(0).normal(0.8, 0.04, 9000))
    expected = {"echo1": -500, "echo2": 0, "echo3": 0, "turns": 667, "lean": 0, "skew": 0}
    expected["swing"] = 4000 * 0.05 * 2 / np.sqrt(np.pi)  # Four times the mean step.
    for name, value in expected.items():
        assert found[f"lasting_{name}"][60:].mean() == pytest.approx(value, abs=25), name


@pytest.mark.parametrize("beats", [3, 4, 5, 8])
def test_a_swing_echoes_as_its_cosine(beats):
    found = habits(0.9 + 0.08 * np.sin(2 * np.pi * np.arange(900) / beats + 0.3))
    for lag in (1, 2, 3):
        exact = 1000 * np.cos(2 * np.pi * lag / beats)
        assert found[f"lasting_echo{lag}"][-2] == pytest.approx(exact, abs=15)
    assert found["lasting_echo_high"][-2] > 980


def test_premature_beats_worked_out_by_hand():
    found = {name: values[-2] for name, values in habits([1, 1, 1, 1, 1, 1, 0.7, 1.3] * 99).items()}
    # Of eight steps, five are nothing, and four of those follow another such.
    assert found["lasting_calm"] == pytest.approx(500, abs=10)
    assert found["lasting_turns"] == pytest.approx(250, abs=10)
    assert found["lasting_swing"] == pytest.approx(375, abs=10)  # Three steps at the cap.
    assert found["pace"] == pytest.approx(1000, abs=40)


def test_the_pace_shows_a_new_rate_and_a_long_silence_clears_it():
    assert habits([1.0] * 600 + [0.5] * 40)["pace"][-2] == pytest.approx(520, abs=25)
    assert habits([1.0] * 600 + [400] + [0.5] * 40)["pace"][-2] == pytest.approx(1000, abs=5)


@pytest.mark.parametrize("window", [5, 120])
@pytest.mark.parametrize("pattern", [[0.2], [3.0], [0.2, 3.0], [0.305, 0.45], [0.31] * 30 + [3]])
def test_each_stays_in_its_range(pattern, window):
    found = habits(
        np.resize(pattern, round(8000 / np.mean(pattern))), max(window, 15 * (3 in pattern))
    )
    for name, (low, high) in HABITS.items():
        assert low <= found[name].min() <= found[name].max() <= high, name


@pytest.mark.parametrize("rate", [45, 60, 80])
@pytest.mark.parametrize("period", [3.2, 4.5, 7])
@pytest.mark.parametrize("depth", [0.1, 0.22])
def test_deep_breathing_is_not_af(rate, period, depth):
    result = afwatch.analyze(Recording.from_beats(np.cumsum(breathing(rate, period, depth))))
    assert result.coverage > 0.98
    assert result.burden < 0.01


@pytest.mark.parametrize("rate", [50, 75, 110])
@pytest.mark.parametrize("rhythm", ["bigeminy", "pac", "pvc"])
def test_premature_beats_are_not_af(rhythm, rate):
    result = afwatch.analyze(afwatch.simulate("beats", rhythm, 900, rate=rate).recording)
    assert (result.burden, result.coverage > 0.98) == (0, True)


@pytest.mark.parametrize("rate", [80, 100, 150])
def test_af_after_deep_breathing_is_found(rate):
    """AF at the very rate of the breathing before it takes minutes; the next test has that."""
    af = np.diff(afwatch.simulate("beats", "af", 900, rate=rate).beats)
    result = afwatch.analyze(Recording.from_beats(np.cumsum([*breathing(60, 4.5, 0.2), *af])))
    assert result.seconds("af") > 0.85 * 900
    assert len(result.alerts) == 1


def test_af_at_the_rate_of_the_deep_breathing_before_it_still_alerts():
    af = np.diff(afwatch.simulate("beats", "af", 1800, rate=60).beats)
    result = afwatch.analyze(Recording.from_beats(np.cumsum([*breathing(60, 4.5, 0.2), *af])))
    (episode,) = result.episodes
    assert 0 <= episode.start - 1500 < 600 and episode.end > 3290
    assert len(result.alerts) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_strap_that_counts_noise_is_unreadable(seed):
    noise = np.random.default_rng(seed).uniform(0.25, 0.4, 3000)
    result = afwatch.analyze(Recording.from_beats(np.cumsum([*[0.9] * 300, *noise, *[0.9] * 300])))
    assert (result.burden, reasons(result) - {None}) == (0, {"noise"})
    assert result.seconds("non_af") == pytest.approx(540, abs=45)


@pytest.mark.parametrize("rate", [180, 220])
def test_a_fast_steady_heart_is_read(rate):
    result = afwatch.analyze(afwatch.simulate("beats", "sinus", 300, rate=rate).recording)
    assert (result.burden, result.coverage > 0.98) == (0, True)
