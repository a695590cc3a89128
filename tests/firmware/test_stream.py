"""From the firmware's stream to a file and back. The port is a stand-in; test_record.py has a real one."""

import itertools
from datetime import datetime, timedelta, timezone

import edfio
import numpy as np
import pytest

import afwatch
from afwatch import InputError, Recording
from afwatch.cli.live_view import View
from afwatch.errors import AfwatchWarning
from afwatch.firmware.capture import Capture
from afwatch.firmware.stream import Interrupted, Listener
from afwatch.output import braille
from afwatch.output.board_recording import BoardRecording, save
from afwatch_device.codes import GAP, SAMPLE_LIMIT
from afwatch_device.firmware.stream import ALLOWANCE
from evidence import Wearable
from support import STORED

SENSORS = [
    ("ppg", 25, 1, 100),
    ("ppg", 50, 1, 25),
    ("ppg", 200, 1, 10),
    ("ecg", 128, 1, 25),
    ("ecg", 250, 3, 0),
    ("ecg", 512, 2, 0),
]


def listening(band):
    listener = Listener(band)
    assert listener.begin()
    return listener


def gather(band, listener, into, seconds):
    for _ in range(round(seconds / 0.4)):
        band.run(0.4)
        into.add(listener.poll())


@pytest.mark.parametrize(("signal", "rate", "channels", "accel_rate"), SENSORS)
def test_a_file_holds_the_detectors_input_and_gives_its_verdicts_again(
    tmp_path, signal, rate, channels, accel_rate
):
    band = Wearable(tmp_path, signal, "sinus:130,af:200", rate, channels, accel_rate)
    band.tape[100 * rate : 104 * rate, 0] = GAP
    shaking = np.random.default_rng(2).choice([-900, 900], (8 * accel_rate, 3))
    band.motion[70 * accel_rate : 78 * accel_rate] += shaking
    band.run(33)
    listener = listening(band)
    capture = Capture(listener.status, aligned=True)
    gather(band, listener, capture, 260)
    taken = capture.first(190)
    said = [(window.label, window.reason) for window in taken.windows]
    assert {"af", "non_af"} <= {label for label, _ in said}
    assert ("unreadable", "motion") in said or signal == "ecg"
    for name in ("signal.edf", "signal.csv"):
        save(taken, tmp_path / name)
        recording = afwatch.read(tmp_path / name)
        np.testing.assert_array_equal(recording.samples, band.fed()[40 * rate : 230 * rate])
        assert (recording.signal, recording.fs, recording.accel_fs) == (signal, rate, accel_rate)
        assert recording.start == taken.recording.start is not None
        if accel_rate:
            np.testing.assert_array_equal(recording.accel, taken.recording.accel)
            burst = np.flatnonzero(recording.accel[:, 0] > 0.5)[0] / accel_rate
            assert burst == pytest.approx(30, abs=0.6)
        windows = afwatch.analyze(recording).windows
        assert [(window.label, window.reason) for window in windows] == said


def test_lost_and_damaged_frames_become_gaps_in_their_place(tmp_path):
    band = Wearable(tmp_path, "ecg", "sinus:60", 250, 3)
    listener = listening(band)
    capture = Capture(listener.status, aligned=False)
    turn = itertools.count()

    def spoil(frame):
        fate = next(turn) % 23
        return bytes({3: b"", 9: frame[:20], 15: frame[:9] + b"x" + frame[9:]}.get(fate, frame))

    band.spoil = spoil
    gather(band, listener, capture, 40)
    got, sent = capture.first(30).recording.samples, band.fed()[250 * capture.origin :][:7500]
    lost = np.isnan(got)
    assert 0.05 < lost.mean() < 0.25
    np.testing.assert_array_equal(got[~lost], sent[~lost])


def test_a_host_that_stops_reading_is_sent_no_more_than_it_has_room_for(tmp_path):
    band = Wearable(tmp_path, "ecg", "sinus:60", 250, 3)
    listener = listening(band)
    capture = Capture(listener.status, aligned=False)
    gather(band, listener, capture, 5)
    band.run(20)
    assert ALLOWANCE / 2 < len(band.buffer) < 4096
    assert band.firmware.intake.stream is None  # It costs nothing again.
    gather(band, listener, capture, 10)
    missing = np.isnan(capture.first(30).recording.samples[:, 0])
    assert 17 < missing.sum() / 250 < 20 and not missing[-250:].any()


def test_no_frame_looks_like_the_repl(tmp_path):
    band = Wearable(tmp_path, "ppg", "sinus:20", 50)
    band.tape[::2], band.tape[1::2] = 0x3F3F3F, 0x3E3E3E
    listening(band)
    band.run(3)
    assert len(band.buffer) > 500 and not set(b"?>") & set(band.buffer)


def test_a_restart_is_noticed(tmp_path):
    band = Wearable(tmp_path, "ppg", "sinus:20", 50)
    band.run(10)
    listener = listening(band)
    band.firmware.intake.second = 0
    band.transport.serial.write(b"\x11")
    with pytest.raises(Interrupted, match="restarted"):
        listener.poll()


def handmade(samples, start=None):
    rows = np.array(samples, np.float32).reshape(len(samples), -1)
    return BoardRecording(Recording("ecg", rows, 100, start=start, from_board=True), [], [])


@pytest.mark.parametrize("suffix", ["edf", "csv"])
@pytest.mark.parametrize("span", [0, 65534, 65535, 65536, 300_000, 2 * SAMPLE_LIMIT, None])
def test_any_range_of_samples_is_kept_exactly(tmp_path, suffix, span):
    samples = np.random.default_rng(1).integers(0, (span or 0) + 1, (300, 2)) - float(SAMPLE_LIMIT)
    samples[:2, 0], samples[50:60] = (-SAMPLE_LIMIT, (span or 0) - SAMPLE_LIMIT), np.nan
    if span is None:
        samples[:] = np.nan
    start = datetime(2027, 3, 1, 23, 59, 58, tzinfo=timezone(timedelta(hours=-3.5)))
    save(handmade(samples, start), tmp_path / f"x.{suffix}")
    back = afwatch.read(tmp_path / f"x.{suffix}")
    np.testing.assert_array_equal(back.samples, samples)
    assert back.start.isoformat() == start.isoformat() and back.from_board


def test_another_program_sees_the_signal_the_verdicts_and_the_gaps():
    edf = edfio.read_edf(STORED / "recording-v1.edf")
    own = afwatch.read(STORED / "recording-v1.edf").samples[:, 0]
    known = np.isfinite(own)
    assert edf.labels == ("PPG", "Acc X", "Acc Y", "Acc Z")
    np.testing.assert_allclose(edf.signals[0].data[known], own[known], atol=0.01)
    assert [(note.onset, note.duration, note.text) for note in edf.annotations] == [
        (0, 10, "Board: AF"),
        (10, 10, "Board: unreadable (missing samples)"),
        (12, 3, "Gap"),
    ]


def test_version_1_files_open_whole():
    edf, csv = (afwatch.read(STORED / f"recording-v1.{suffix}") for suffix in ("edf", "csv"))
    for recording in (edf, csv):
        assert (recording.signal, recording.fs, recording.accel.shape) == ("ppg", 25, (200, 3))
        assert recording.start.isoformat() == "2026-12-21T10:00:00+01:00"
        assert np.isnan(recording.samples).sum() == 75 and recording.from_board
        assert recording.board_notes == [(0, 10, "af", None), (10, 20, "unreadable", "gap")]
    np.testing.assert_array_equal(edf.samples, csv.samples)
    np.testing.assert_array_equal(edf.accel, csv.accel)


def edited(tmp_path, change, encoding="utf-8"):
    text = change((STORED / "recording-v1.csv").read_text())
    (tmp_path / "edited.csv").write_text(text, encoding, newline="")
    return afwatch.read(tmp_path / "edited.csv")


def test_a_spreadsheet_may_save_or_crop_the_csv(tmp_path):
    whole = afwatch.read(STORED / "recording-v1.csv")
    german = edited(
        tmp_path, lambda t: t.replace(",", ";").replace(".", ",").replace("\n", ";\r\n"), "utf-16"
    )
    np.testing.assert_array_equal(german.samples, whole.samples)
    lines = (STORED / "recording-v1.csv").read_text().splitlines(keepends=True)
    cropped = edited(tmp_path, lambda _: "".join(lines[:5] + lines[55:]))
    np.testing.assert_array_equal(cropped.accel, whole.accel[20:])
    assert cropped.start - whole.start == timedelta(seconds=2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version 1", "version 2", "Upgrade afwatch"),
        ("# rate: 25", "# rate: 50", "do not rise at its rate"),
        ("# rate: 25", "# rate: 20", "do not rise at its rate"),
        ("# rate: 25\n", "", "rate or start is missing"),
        ("\n19.96,", "\n9999999.96,", "leap"),
        ("time,", "", "header is missing"),
        ("\n0.04,", "\n0.04,x", "Line 7 "),
    ],
)
def test_a_csv_at_odds_with_itself_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        edited(tmp_path, lambda text: text.replace(old, new))


def test_an_edf_that_was_cut_short_says_so(tmp_path):
    (tmp_path / "cut.edf").write_bytes((STORED / "recording-v1.edf").read_bytes()[:-300])
    with pytest.warns(AfwatchWarning, match="cut short"):
        assert 15 < afwatch.read(tmp_path / "cut.edf").duration < 20


def test_a_boards_verdicts_are_never_taken_for_labels(cli, tmp_path):
    (tmp_path / "worn.edf").write_bytes((STORED / "recording-v1.edf").read_bytes())
    code, _, errors = cli("evaluate", tmp_path)
    assert code == 2 and "no rhythm labels" in errors


def test_train_takes_recorded_files(cli, tmp_path):
    for i, (rhythm, suffix) in enumerate(itertools.product(["sinus", "af"] * 2, ["edf", "csv"])):
        made = afwatch.simulate("ppg", rhythm, 120, seed=i, fs=50).recording.samples
        recording = Recording("ppg", np.rint(2000 * made - 90000), 50, from_board=True)
        save(BoardRecording(recording, [], []), tmp_path / "set" / f"{rhythm}_{i}.{suffix}")
    code, _, errors = cli("train", tmp_path / "set", "--method", "svm", "-o", tmp_path / "m.json")
    assert code == 0, errors
    assert afwatch.analyze(recording, tmp_path / "m.json").burden > 0.9


@pytest.mark.parametrize(("signal", "rate", "channels"), [("ppg", 50, 1), ("ecg", 250, 3)])
def test_the_live_view_marks_each_beat_and_says_why_it_cannot_read(
    tmp_path, signal, rate, channels
):
    band = Wearable(tmp_path, signal, "sinus:130", rate, channels, 25)
    band.tape[75 * rate :] = band.tape[0]
    listener = listening(band)
    view = View(listener.status)

    def screen(seconds):
        gather(band, listener, view, seconds)
        return [line.plain for line in view.lines(listener.status, 80, 24)]

    assert "listening" in "".join(screen(1))
    lines = screen(69)
    assert len(lines) < 24 and "Signal now  readable" in lines
    assert "Verdict     not AF" in lines
    marks = [i for i, mark in enumerate(lines[-6]) if mark == "^"]
    assert len(marks) >= 4
    if signal == "ecg":  # Only R waves reach the second row.
        peaks = [i for i, cell in enumerate(lines[3][: marks[-1] + 2]) if cell != " "]
        assert np.abs(np.subtract.outer(marks, peaks)).min(axis=1).max() <= 1 < len(peaks) < 12
    assert "Signal now  flat signal. Check the contact and the wiring." in screen(16)


def test_a_trace_keeps_a_spike_of_one_sample_and_leaves_a_gap_empty():
    values = np.zeros(2000)
    values[1001], values[1500:] = 1, np.nan
    top, bottom = braille.draw(values, 20, 2)
    assert [i for i, cell in enumerate(top) if cell != " "] == [10]
    assert " " not in bottom[:15] and bottom[16:] == "    "
    assert braille.draw(np.full(10, np.nan), 4, 1) == ["    "]
