import json

import numpy as np
import pytest

import afwatch
from afwatch import Recording, parity
from afwatch.detection import detector
from afwatch.detection.stream import Block, Input, blocks
from afwatch.model import default_model, shipped_names
from afwatch_codegen.catalogue import KERNELS
from afwatch_codegen.tables import LinearTable
from afwatch_device import codes
from afwatch_hil import BoardError, replay
from afwatch_hil.compare import first_mismatch
from support import run_plain

REAL = {
    "ppg": ("mimic_perform_af/mimic_perform_af_005", "ppg", 65),
    "wrist": ("e4_stress_predict/S06.zip", "ppg", 125),
    "ecg": ("mitdb/203", "ecg", 40),
    "beats": ("afdb/04043", "beats", 400),
}


@pytest.mark.parametrize("name", REAL)
def test_real_recordings_replay_identically_on_unix(data, unix, name):
    path, signal, seconds = REAL[name]
    outcome = afwatch.replay(afwatch.read(data / path, signal), unix, seconds=10 * seconds)
    assert outcome.identical, outcome.mismatch
    assert outcome.result.coverage > 0.3


@pytest.mark.parametrize("fault", ["sample", "event"])
def test_a_planted_bit_is_caught(unix, monkeypatch, cli, tmp_path, fault):
    stream = replay.stream

    def planted(board, blocks, *rest):
        blocks = list(blocks)
        if fault == "sample":
            blocks[0].values[70] ^= 1
        trace = stream(board, blocks, *rest)
        if fault == "event":
            trace.events[np.argmax(trace.events[:, 0] == codes.FEATURE), 3] ^= 1
        return trace

    monkeypatch.setattr(replay, "stream", planted)
    cli("simulate", "--signal", "beats", "-o", tmp_path / "beats.csv")
    code, output, _ = cli("replay", tmp_path / "beats.csv", "--model", "pnn", "--json")
    verdict = json.loads(output)
    assert (code, verdict["identical"]) == (1, False)
    assert verdict["mismatch"]["stage"] == {"sample": "beat", "event": "feature"}[fault]
    assert verdict["mismatch"]["expected"] != verdict["mismatch"]["actual"]


def test_a_trace_that_stops_short_differs():
    events = np.array([[codes.BEAT, 3, 250, 9], [codes.WINDOW, 0, 1, 5]], dtype=np.int32)
    assert first_mismatch(events, events) is None
    assert first_mismatch(events, events[:1]).actual == "no more events"
    assert first_mismatch(events, events[1:]).time == 3.25


def harsh_blocks(source):
    """What no scaling on the host would let through: the whole 24 bits, and ±32 g."""
    random, top = np.random.default_rng(0), codes.SAMPLE_LIMIT
    count = int(16 * source.fs)
    time = np.arange(count) / source.fs
    parts = [
        np.where(np.sin(7 * time) > 0, top, -top),
        np.where(np.arange(count) % 2, top, -top)[: count // 4],
        random.integers(-top, top, count),
        (time * 1.1 % 1 * 2 - 1) * top,
        np.where(np.sin(7 * time) > 0.99, top, -top),
        random.choice([top, -top, codes.GAP], count // 4),
    ]
    if source.accel_fs:
        yield Block(random.choice([32767, -32767, codes.GAP], 300).astype(np.int32), 0, True, 3)
    values = np.repeat(np.concatenate(parts), source.channels)
    yield Block(values.astype(np.int32), channels=source.channels)


def run_on(board, model, source, blocks, bytecode):
    """Replay blocks that no recording would give, and return the events of board and host."""
    parity.install(board, model, source, bytecode)
    trace = replay.stream(board, blocks, replay.start(board))
    return trace.events, detector.run(detector.describe(model, source), blocks)


@pytest.mark.parametrize("bytecode", [False, True], ids=["viper", "bytecode"])
class TestOnTheCortexM3:
    @pytest.mark.parametrize("name", REAL)
    def test_real_recordings(self, data, m3, name, bytecode):
        path, signal, seconds = REAL[name]
        outcome = afwatch.replay(
            afwatch.read(data / path, signal), m3, seconds=seconds, bytecode=bytecode
        )
        assert outcome.identical, outcome.mismatch
        assert outcome.trace.allocated_bytes == 0
        assert codes.FEATURE in outcome.trace.events[:, 0]

    @pytest.mark.parametrize(
        "source", [Input("ppg", 50, 1, 25), Input("ecg", 250, 2)], ids=lambda source: source.signal
    )
    def test_full_scale_square_waves_and_noise(self, m3, source, bytecode):
        blocks = list(harsh_blocks(source))
        board, host = run_on(m3, default_model(source.signal), source, blocks, bytecode)
        np.testing.assert_array_equal(board, host)
        assert np.sum(host[:, 0] == codes.BEAT) > 30

    def test_the_most_extreme_intervals(self, m3, bytecode):
        random = np.random.default_rng(0)
        steps = [
            [200] * 700,
            [3000] * 40,
            [200, 3000] * 40,
            random.integers(0, 3100, 80),
            [1] * 900,
        ]
        blocks = [Block(np.concatenate(steps).astype(np.int32))]
        np.testing.assert_array_equal(
            *run_on(m3, default_model("beats"), Input("beats"), blocks, bytecode)
        )


def test_bytecode_on_the_cortex_m3_does_detect_overflow(m3):
    beyond = Block(np.full(400, 2**30 - 1, dtype=np.int32))
    with pytest.raises(BoardError, match="left 31 bits"):
        run_on(m3, default_model("ppg"), Input("ppg", 400), [beyond], bytecode=True)


@pytest.mark.parametrize(
    "name", [name for name in shipped_names() if name[-4:].isdecimal() or "2020" in name]
)
def test_the_published_methods_replay_identically_on_the_cortex_m3(data, m3, name):
    model = afwatch.load_model(name)
    # Real AF, at a low rate to spare the serial link, with a little real movement.
    source = afwatch.read(data / "mimic_perform_af" / "mimic_perform_af_001", model.signal)
    accel = afwatch.read(data / "e4_stress_predict" / "S06.zip").accel[60_000::8]
    accel = accel[:1] + (accel - accel[:1]) / 100
    recording = (
        Recording(model.signal, source.samples, 125)
        if model.signal == "ecg"
        else Recording.from_ppg(source.samples[::5], 25, accel / np.linalg.norm(accel[0]), 4)
    )
    outcome = afwatch.replay(recording, m3, model, seconds=max(model.window, 35))
    assert outcome.identical, outcome.mismatch
    assert outcome.result.coverage > 0.8
    assert outcome.trace.allocated_bytes == 0


@pytest.mark.parametrize("rule", ["minima", "troughs", "inflections"])
def test_no_other_feature_overflows_on_the_cortex_m3(m3, rule):
    """Bytecode turns overflow into an error. The gate is wide open, so that every window is measured."""
    wanted = {
        "minima": "Poincare sampen2 sampen60 cosen_sd size_steps size_spread dropouts kinship",
        "troughs": "Waveform Acceleration Markov",
        "inflections": "Habits other_pnns rate_rmssd summary shannon sampen cosen rmssd",
    }[rule]
    names = [next(iter(kernel.outputs)) for kernel in KERNELS if kernel.function in wanted.split()]
    model = afwatch.load_model("pnn").replace(
        pulses=rule,
        gate={},
        features=names,
        tables={"markov": [8000, -8000] * 144, "templates": [255, 255, 0] * 4096},
        classifier=LinearTable([[0] * (1 + len(names))], 0, 1),
    )
    source = Input("ppg", 25, 1, 10)
    # Noise is refused as flicker before any feature sees it, so full-scale pulses come first.
    pulses = afwatch.simulate("ppg", "af", 35, fs=25).recording.samples[:, 0]
    scaled = (2 * (pulses - pulses.min()) / np.ptp(pulses) - 1) * codes.SAMPLE_LIMIT
    blocks = [Block(scaled.astype(np.int32)), *harsh_blocks(source)]
    board, host = run_on(m3, model, source, blocks, bytecode=True)
    np.testing.assert_array_equal(board, host)
    assert codes.FEATURE in host[:, 0]


def simulated(signal, fs, channels=1):
    return afwatch.simulate(signal, "af", 90, rate=100, fs=fs, channels=channels).recording


def check_budget(outcome, instructions, heap_kib):
    assert outcome.identical, outcome.mismatch
    assert outcome.result.burden == outcome.result.coverage == 1
    assert 20_000 < outcome.instructions / outcome.trace.signal_seconds <= instructions
    assert outcome.trace.allocated_bytes == 0
    assert outcome.trace.heap_bytes <= heap_kib * 1024


def test_the_wristband_keeps_its_budget(m3):
    band = simulated("ppg", 50)
    recording = Recording.from_ppg(band.samples[:, 0], 50, band.accel[::2], 25)
    check_budget(afwatch.replay(recording, m3, samples_per_call=12), 80_000, 48)


def test_finger_ppg_keeps_its_budget(data, m3):
    recording = afwatch.read(data / "mimic_perform_af" / "mimic_perform_af_001", "ppg")
    check_budget(afwatch.replay(recording, m3, seconds=90), 70_000, 48)


@pytest.mark.parametrize(("channels", "instructions", "heap"), [(1, 200_000, 72), (3, 500_000, 96)])
def test_ecg_keeps_its_budget(m3, channels, instructions, heap):
    recording = Recording.from_ecg(simulated("ecg", 250, channels).samples, 250)
    check_budget(afwatch.replay(recording, m3), instructions, heap)


def test_one_real_recording_runs_alike_in_all_four_ways(data, m3):
    recording = afwatch.read(data / "e4_stress_predict" / "S06.zip")
    pipeline = detector.describe(default_model("ppg"), Input.of(recording))
    plain = run_plain(pipeline, blocks(recording, 125))
    assert codes.FEATURE in plain[:, 0]
    np.testing.assert_array_equal(detector.run(pipeline, blocks(recording, 125)), plain)
    for target in (m3, "qemu-c"):
        np.testing.assert_array_equal(
            afwatch.replay(recording, target, seconds=125).trace.events, plain
        )
