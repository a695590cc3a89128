"""OpenSignals, OpenBCI and serial logs."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

import afwatch
from afwatch.readers import detect_format
from afwatch.readers.logs import rows
from fuzzing import fuzz

pytestmark = pytest.mark.filterwarnings("ignore::afwatch.AfwatchWarning")

START = datetime(2024, 3, 5, 9, 30)
UNIX = START.replace(tzinfo=UTC).timestamp()
MAC = "20:16:04:12:01:40"
BOOT = ["ets Jul 29 2019 12:21:46", "rst:0x1 (POWERON_RESET),boot:0x13", "mode:DIO, clock div:1"]


def wave(signal, fs, lost=()):
    made = afwatch.simulate(signal, "af", 20, fs=fs).recording.samples[:][:, 0]
    values = np.rint(500 + 50 * made / np.std(made))
    values[list(lost)] = np.nan
    return values


def noise(count):
    return np.rint(np.random.default_rng(0).normal(500, 30, count))


def write(folder, lines, end="\n"):
    path = folder / "log.txt"
    path.write_text("\n".join(lines) + end)
    return path


def check(recording, signal, fs, lost=()):
    assert (recording.signal, recording.fs) == (signal, pytest.approx(fs, rel=0.002))
    np.testing.assert_array_equal(recording.samples[:], wave(signal, fs, lost)[:, None])


def opensignals(folder, sensors=("EDA", "ECGBIT"), signal="ecg", lap=16, lost=()):
    device = {"sensor": sensors, "label": ["Jane Doe", "A2"], "column": ["nSeq", "DI", "A1", "A2"]}
    device |= {"sampling rate": 100, "date": "2024-3-5", "time": "9:30:0.0"}
    header = ["OpenSignals Text File Format. Version 1", json.dumps({MAC: device}), "EndOfHeader"]
    pairs = enumerate(zip(noise(2000), wave(signal, 100), strict=True))
    body = [f"{(i + lap - 5) % lap}\t0\t{a}\t{b}\t" for i, (a, b) in pairs if i not in lost]
    return write(folder, [f"# {line}" for line in header] + body)


def openbci(folder, version=5, width=8, lost=(), heart=True):
    fs, index = {4: (200, lambda i: i % 201), 8: (250, lambda i: i % 256)}.get(
        width, (125, lambda i: 2 * i % 256)
    )
    lines = ["%OpenBCI Raw EEG Data", "%", f"%Sample Rate = {fs}.0 Hz"] if version else []
    if version == 5:
        lines.append(", ".join(["Sample Index", *(f"EXG Channel {i}" for i in range(width))]))
    for i, (other, value) in enumerate(zip(noise(20 * fs), wave("ecg", fs), strict=True)):
        t = (i // 10 * 10 + 9) / fs  # Packets reach the computer in bursts.
        hum = other + 900 * np.sin(2 * np.pi * 50 * i / fs)
        cells = [index(i), hum, value if heart else other, *[-187500.02] * (width - 2), 0, 0, 0]
        day = f"09:30:{t:06.3f}"
        cells += {3: [day], 4: [day, round(1000 * (UNIX + t))], 5: [UNIX + t, 0, day]}.get(
            version, [0] * (5 if width == 4 else 10) + [UNIX + t, 0]
        )
        lines += [(", " if version else "\t").join(map(str, cells))] * (i not in lost)
    return write(folder, lines)


def labelled(folder):
    return write(folder, BOOT + [f"red={v - 9}, ir={v}, HR=-999" for v in wave("ppg", 25)])


def marked(folder, mark="!", lost=range(900, 1100), before=()):
    body = [mark if np.isnan(v) else f"{v:.0f}" for v in wave("ecg", 200, lost)]
    return write(folder, [*before, *body])


@pytest.mark.parametrize(("lap", "count"), [(16, 0), (16, 1), (16, 15), (2**16, 700)])
def test_opensignals_keeps_the_time_of_lost_packets(tmp_path, lap, count):
    lost = range(333, 333 + count)
    recording = afwatch.read(opensignals(tmp_path, lap=lap, lost=lost))
    check(recording, "ecg", 100, lost)
    assert recording.start == START


@pytest.mark.parametrize(
    ("sensors", "signal"), [(["EDA", "BVP"], "ppg"), (["EDA", "RAW"], "ppg"), (["RAW"] * 2, "ecg")]
)
def test_opensignals_finds_the_heart(tmp_path, sensors, signal):
    check(afwatch.read(opensignals(tmp_path, sensors, signal)), signal, 100)


def test_opensignals_asks_without_naming_anyone(tmp_path):
    path = opensignals(tmp_path, ["EDA", "EMG"])
    with pytest.raises(afwatch.InputError, match=r"--channel from: .*'A2'") as error:
        afwatch.read(path)
    assert "Jane" not in str(error.value) and MAC not in str(error.value)
    check(afwatch.read(path, channel="A2"), "ecg", 100)


@pytest.mark.parametrize("version", [3, 4, 5, None])
@pytest.mark.parametrize("width", [4, 8, 16])
def test_openbci_finds_the_heart_and_the_lost_packets(tmp_path, version, width):
    lost = [*range(310, 313), *range(1000, 1600)]
    recording = afwatch.read(openbci(tmp_path, version, width, lost))
    check(recording, "ecg", {4: 200, 8: 250, 16: 125}[width], lost)
    assert recording.stated.seconds == pytest.approx(20, abs=0.1)
    assert version == 3 or recording.start.timestamp() == pytest.approx(UNIX, abs=0.1)


def test_openbci_sees_a_loss_between_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_BLOCK_ROWS", 2000)
    lost = range(2000, 2600)
    check(afwatch.read(openbci(tmp_path, lost=lost)), "ecg", 250, lost)


def test_openbci_asks_when_no_channel_is_a_heart(tmp_path):
    path = openbci(tmp_path, heart=False)
    with pytest.raises(afwatch.InputError, match="Choose one with --channel"):
        afwatch.read(path)
    np.testing.assert_array_equal(afwatch.read(path, channel=2).samples[:][:, 0], noise(5000))


@pytest.mark.parametrize(
    "line",
    [
        "red=7, ir={v}, HR=-999, HRvalid=0",
        "IR: {v}\tRed: 7",
        " R[7] IR[{v}] G[0]",
        ">red:7\n>ir:{v}",
        "IR={v}, BPM=0.00, Avg BPM=0 No finger?",
        '{{"ir": {v}, "red": 7}}',
        "\x1b[0;32mIR Value: {v}\x1b[0m",
    ],
)
def test_labels(tmp_path, line):
    body = [line.format(v=v) for v in wave("ppg", 25)]
    body[99:99] = ["Beat!", "Temperature: 31.5"]
    path = write(tmp_path, ["12, H", *BOOT, "Initializing...", *body, line.format(v=5)[:6]], "")
    with pytest.raises(afwatch.InputError, match="--fs"):
        afwatch.read(path)
    check(afwatch.read(path, fs=25), "ppg", 25)


@pytest.mark.parametrize(
    "line",
    [
        "09:30:{t:06.3f} -> {v}",
        "[2024-03-05 09:30:{t:06.3f}] IR:{v}",
        "{midnight} > ir={v}",
        "[{t:10.6f}] {v}",
        "I ({ms}) MAX30102: ir={v}",
        ">ir:{ms}:{v}",
        "09:30:00.000 -> millis={ms} ir={v}",
        "09:30:00.000 -> {ms},{v}",
    ],
)
def test_stamps_give_the_rate(tmp_path, line):
    def midnight(t):
        return f"23:59:{50 + t:06.3f}" if t < 10 else f"00:00:{t - 10:06.3f}"

    values = enumerate(wave("ppg", 50))
    body = [line.format(t=i / 50, ms=20 * i, midnight=midnight(i / 50), v=v) for i, v in values]
    recording = afwatch.read(write(tmp_path, BOOT + body))
    check(recording, "ppg", 50)
    assert recording.start == START or "2024" not in line


@pytest.mark.parametrize("mark", ["!", "Leads off", "LEAD OFF!", "Error: leads off detected"])
@pytest.mark.parametrize("lost", [range(50), range(900, 1100), range(3900, 4000)])
def test_lead_off_marks_keep_their_time(tmp_path, mark, lost):
    check(afwatch.read(marked(tmp_path, mark, lost), fs=200), "ecg", 200, lost)


@pytest.mark.parametrize("mark", ["!", None])
def test_a_terminal_stamps_lines_in_bursts(tmp_path, mark):
    """Some sketches print nothing while the leads are off."""
    lost = range(1001, 1400)
    values = enumerate(wave("ecg", 200, lost))
    lines = [((i // 7 * 7 + 6) / 200, mark if i in lost else v) for i, v in values]
    recording = afwatch.read(write(tmp_path, [f"09:30:{t:06.3f} -> {v}" for t, v in lines if v]))
    assert (recording.fs, recording.duration) == pytest.approx((200, 20), rel=0.005)
    assert np.isnan(recording.samples[:]).sum() == pytest.approx(len(lost), abs=7)


def test_a_banner_may_state_the_rate(tmp_path):
    path = marked(tmp_path, lost=(), before=[*BOOT, "Sampling at 200 Hz", "Ready"])
    check(afwatch.read(path), "ecg", 200)


def test_a_garbled_sample_keeps_its_time(tmp_path):
    check(afwatch.read(marked(tmp_path, "5\u00ff1", [700], BOOT), fs=200), "ecg", 200, [700])


@pytest.mark.parametrize("word", ["oops", "ready", "ir=5"])
def test_a_stray_word_in_a_table_is_still_an_error(tmp_path, word):
    path = marked(tmp_path, word, [700], ["ecg"])
    assert detect_format(path) == "text"
    with pytest.raises(afwatch.InputError, match="Line 702"):
        afwatch.read(path, fs=200)


@pytest.mark.parametrize("row", ["{v},state=1", "09:30:01.5,{v}", "0,0{v:.0f}\n!"])
def test_tables_are_left_alone(tmp_path, row):
    assert detect_format(write(tmp_path, [row.format(v=v) for v in wave("ppg", 25)])) == "text"


@pytest.mark.parametrize(
    ("make", "fs"), [(opensignals, None), (openbci, None), (labelled, 25), (marked, 200)]
)
class TestEveryBench:
    def test_size_limit(self, tmp_path, make, fs, monkeypatch):
        monkeypatch.setattr(rows, "MAX_BYTES", 1000)
        with pytest.raises(afwatch.InputError, match="over the limit"):
            afwatch.read(make(tmp_path), fs=fs)

    def test_fuzz(self, tmp_path, make, fs):
        assert fuzz(make(tmp_path), 30, fs=fs) < 30
