import ast
from array import array
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import afwatch
from afwatch import Recording
from afwatch.detection import detector
from afwatch.detection.stream import Block, Input, blocks
from afwatch.model import AlertRule, default_model, shipped_names
from afwatch_codegen.bundle import compile_source
from afwatch_device import codes
from support import ROOT, labels, run_plain

SIGNALS = {"ppg": {"fs": 64}, "ecg": {"fs": 128, "channels": 2}, "beats": {}}


def recut(recording, sizes):
    for block in blocks(recording):
        at = turn = 0
        while at < len(block.values):
            size = sizes[turn % len(sizes)] * block.channels
            yield Block(block.values[at : at + size], motion=block.motion)
            at, turn = at + size, turn + 1


@pytest.mark.parametrize("signal", SIGNALS)
@settings(max_examples=12)
@given(sizes=st.lists(st.integers(1, 700), min_size=1, max_size=6), block=st.integers(1, 300))
def test_events_do_not_depend_on_block_size(signal, sizes, block):
    story = "sinus:50,af:70,pvc:17"
    recording = afwatch.simulate(signal, story, motion=0.15, **SIGNALS[signal]).recording
    if signal != "beats":
        recording.samples[3000:3200] = np.nan
    model, source = default_model(signal), Input.of(recording)
    whole = detector.run(detector.describe(model, source, detector.HOST_BLOCK), blocks(recording))
    cut = detector.run(detector.describe(model, source, block), recut(recording, sizes))
    assert {codes.BEAT, codes.FEATURE, codes.WINDOW, codes.EPISODE} <= set(whole[:, 0])
    np.testing.assert_array_equal(cut, whole)


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("seconds", [1, 9.99, 30, 30.01, 47.3, 120])
def test_windows_tile_the_recording(signal, seconds):
    recording = afwatch.simulate(signal, seconds=seconds).recording
    windows = afwatch.analyze(recording).windows
    assert [w.start for w in windows] == [0, *(w.end for w in windows[:-1])]
    assert windows[-1].end == recording.duration
    assert all(0 < w.end - w.start <= 30 for w in windows)


@pytest.mark.parametrize("signal", SIGNALS)
def test_a_default_model_settles_within_a_minute(signal):
    recording = afwatch.simulate(signal, "af", 300).recording
    model, fed, delays = default_model(signal), 0.0, []

    def sink(events, count):
        rows = np.array(events[:count]).reshape(-1, 4)
        delays.extend(fed - start - model.window for start in rows[rows[:, 0] == codes.WINDOW, 1])

    pipeline = detector.describe(model, Input.of(recording)).build(sink)
    for block in recut(recording, [1 if signal == "beats" else 10]):
        if not block.motion:
            fed += abs(block.values[0]) / 1000 if signal == "beats" else 10 / recording.fs
            pipeline.feed(block.values.tolist(), len(block.values))
    assert len(delays) > 5
    assert max(delays) <= 60


@pytest.mark.parametrize("name", shipped_names())
def test_the_host_library_gives_the_events_of_the_plain_source(name):
    model = afwatch.load_model(name)
    story = f"sinus:40,af:{max(2 * model.window, 60)},pvc:17"
    recording = afwatch.simulate(model.signal, story, rate=90, **SIGNALS[model.signal]).recording
    if model.signal != "beats":
        recording.samples[1000:1100] = np.nan
    pipeline = detector.describe(model, Input.of(recording))
    plain = run_plain(pipeline, blocks(recording))
    assert codes.FEATURE in plain[:, 0]
    np.testing.assert_array_equal(detector.run(pipeline, blocks(recording)), plain)


def test_beat_times_come_back_as_they_went_in():
    times = afwatch.simulate("beats", "af", 200).beats
    np.testing.assert_allclose(afwatch.analyze(Recording.from_beats(times)).beats, times, atol=6e-4)


def test_no_interval_spans_unseen_time():
    # Some beats are hidden. Across the holes, the rhythm would look wildly irregular.
    times = np.arange(0, 300, 0.5)
    times[np.random.default_rng(0).random(len(times)) < 0.12] = np.nan
    result = afwatch.analyze(Recording.from_beats(times))
    assert result.burden == 0
    assert result.coverage > 0.8


def test_episodes_are_the_runs_of_af_windows():
    result = afwatch.analyze(
        afwatch.simulate("beats", "sinus:300,af:300,sinus:300,af:200").recording
    )
    assert len(result.episodes) == 2
    assert abs(result.episodes[0].start - 300) <= 30
    assert abs(result.episodes[0].end - 600) <= 30
    assert result.episodes[1].end == result.duration
    assert sum(e.end - e.start for e in result.episodes) == pytest.approx(result.seconds("af"))
    assert "unreadable" not in labels(result)


def alerts_for(pattern, **rule):
    """One letter a minute: AF, AF by its neighbours alone (a), doubtful AF (d), not AF or unreadable."""
    from afwatch_device.decisions.alerts import Alerts
    from afwatch_device.events import Events

    heard = array("i")
    events = Events(lambda buffer, count: heard.extend(buffer[:count]), 4)
    alerts = Alerts(**({"sustain": 300, "penalty": 2, "forget": 600, "quiet": 0} | rule))
    for minute, letter in enumerate(pattern):
        verdict, end = {"n": 0, "?": -4}.get(letter, 1), 60 * minute + 60
        window = SimpleNamespace(verdict=verdict, calm=letter == "a", doubtful=letter == "d")
        alerts.push(end - 60, end, window, end, events)
    events.flush()
    return [second // 60 for second in heard[1::4]]


@pytest.mark.parametrize(
    ("pattern", "minutes"),
    [
        ("AAAAn" + "n" * 5, []),
        ("nnAAAAA", [7]),
        ("A" * 30, [5]),
        ("AAaAAaAAAAA", [5, 11]),
        ("AAA????AA", [9]),
        ("AAA" + "?" * 10 + "AAAA", []),
        ("AAAAnAAA", [8]),
        ("An" * 30, []),
        ("Ad" * 30, []),
        ("AAAdAAA", [7]),
        ("AAAAAddddAAAAA", [5]),
        ("AAAAAnAAAA", [5]),
        ("AAAAAnAAAAA", [5, 11]),
    ],
)
def test_the_alert_rule(pattern, minutes):
    assert alerts_for(pattern) == minutes


@pytest.mark.parametrize(
    ("pattern", "minutes"),
    [
        ("AAAAAn" * 8, [5, 26, 46]),
        ("A" * 60, [5]),
        ("AAAAAn" + "A" * 30, [5, 25]),  # It waits, and is not lost.
        ("AAAAAn" + "A" * 15 + "nnnnnAA", [5]),  # The AF is over by then.
    ],
)
def test_no_alert_comes_in_the_quiet_period(pattern, minutes):
    assert alerts_for(pattern, quiet=1200) == minutes


def test_the_alert_rule_is_a_setting_of_the_model():
    recording = afwatch.simulate("beats", "af", 200).recording
    assert afwatch.analyze(recording).alerts == []
    eager = default_model("beats").replace(alert=AlertRule(sustain=60))
    assert [(a.onset, a.time) for a in afwatch.analyze(recording, eager).alerts] == [(0, 105)]


BOARD_FILES = [p for p in (ROOT / "device").rglob("*.py") if p.name != "roles.py"]


def test_device_code_holds_no_floats():
    for path in BOARD_FILES:
        for node in ast.walk(ast.parse(path.read_text())):
            assert not isinstance(node, ast.Div), path
            assert not (isinstance(node, ast.Constant) and isinstance(node.value, float)), path


def test_device_code_compiles_as_it_stands():
    for path in BOARD_FILES:
        assert compile_source(path.read_text(), "armv6m").startswith(b"M\x06"), path
