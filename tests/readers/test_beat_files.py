"""Beats as loggers write them, and the files that only look like beats."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import afwatch
from afwatch import InputError
from afwatch.readers.tables.beat_shapes import looks_like_beats
from fuzzing import fuzz
from support import samples_of

pytestmark = pytest.mark.filterwarnings("ignore::afwatch.AfwatchWarning")
START = datetime(2024, 3, 5, 9, 30)


def series(rhythm="af", rate=85, seconds=200, seed=0):
    beats = afwatch.simulate("beats", rhythm, seconds, rate=rate, seed=seed).beats
    return np.rint(1000 * np.diff(beats)).astype(int)


MS = series()
ENDS = MS.cumsum() / 1000


def stamp(seconds):
    return (START + timedelta(seconds=float(seconds))).isoformat(timespec="milliseconds")


def read(tmp_path, header, rows, **options):
    lines = [header] * bool(header) + [str(row) for row in rows]
    (tmp_path / "file.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return afwatch.read(tmp_path / "file.csv", **options)


def joined(recording):
    """The intervals between consecutive beats, in milliseconds."""
    return 1000 * np.diff(recording.samples[:][:, 0])[~recording.unseen[1:]]


def showing(ms, step):
    """Every ``step`` seconds, the latest interval."""
    ends = ms.cumsum() / 1000
    times = np.arange(ends[0], ends[-1] + step, step)
    return zip(times, ms[np.searchsorted(ends, times, "right") - 1], strict=True)


RATE_LOGS = {
    "Time,Heart rate (beats/min)": lambda t, hr: f"{stamp(t)[11:19]},{hr}",
    "Zeit;Herzfrequenz": lambda t, hr: f"{t};{hr}",
    "时间,心率": lambda t, hr: f"{stamp(t)},{hr}",
    "aeg,löögisagedus": lambda t, hr: f"{t},{hr}",
    "timestamp,value": lambda t, hr: f"{1_700_000_000_000 + 1000 * t + hr % 7},{hr}",
    "Time,SpO2,Pulse": lambda t, hr: f"{stamp(t)},97,{hr}",
    "time,HR,RR": lambda t, hr: f"{t},{hr},{hr // 5}",
    "Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];": lambda t, hr: f"{stamp(t)};{hr}",
    "bpm": lambda t, hr: hr,
    "1600000000.000000\n1.000000": lambda t, hr: f"{hr:.2f}",
    "": lambda t, hr: f"{t},{hr}",
}


@pytest.mark.parametrize("header", RATE_LOGS)
@pytest.mark.parametrize(("step", "rate"), [(1, 60), (1, 130), (5, 85)])
@pytest.mark.parametrize("signal", [None, "beats"])
def test_a_heart_rate_is_refused(tmp_path, header, step, rate, signal):
    rates = rate + np.random.default_rng(0).integers(-4, 5, 200)
    rows = [RATE_LOGS[header](step * i, hr) for i, hr in enumerate(rates)]
    with pytest.raises(InputError, match="needs beat-to-beat intervals"):
        read(tmp_path, header, rows, signal=signal)


LAYOUTS = {
    "duration,offline": lambda i, t, ms: f"{ms},false",
    "timestamp, rr, since_start": lambda i, t, ms: f"{17e11 + 1000 * t:.0f},{ms},{1000 * t:.0f}",
    "date,rr,since start": lambda i, t, ms: f"{stamp(t)[:19].replace('T', ' ')} +0100,{ms},{t}",
    "Phone timestamp;RR-interval [ms]": lambda i, t, ms: f"{stamp(np.ceil(t))};{ms}",
    "Phone timestamp;PP-interval [ms];": lambda i, t, ms: f"{stamp(5 * np.ceil(t / 5))};{ms}",
    "late,rr": lambda i, t, ms: f"{stamp(t + 0.3 * (i % 40 in range(9, 14)))},{ms}",
    "time,hr,rr": lambda i, t, ms: f"{1_700_000_000 + int(t)},{60_000 // ms},{ms}",
    "Zeit;Abstand": lambda i, t, ms: f"{stamp(t)};{ms}",
    "n,rr": lambda i, t, ms: f"{i},{ms}",
    "": lambda i, t, ms: f"{t:.3f}\t{ms}",
}


@pytest.mark.parametrize("header", LAYOUTS)
@pytest.mark.parametrize(("rhythm", "rate"), [("af", 60), ("sinus", 60), ("af", 150)])
def test_an_interval_a_row_reads_whatever_the_clock(tmp_path, header, rhythm, rate):
    ms = series(rhythm, rate)
    rows = map(LAYOUTS[header], range(len(ms)), ms.cumsum() / 1000, ms)
    np.testing.assert_allclose(joined(read(tmp_path, header, rows)), ms)


def packets(spelling, mark, ms=MS, ends=ENDS):
    for second in range(1, int(ends[-1]) + 2):
        yield spelling.format(stamp(second), mark.join(map(str, ms[np.ceil(ends) == second])))


@pytest.mark.parametrize(
    ("header", "spelling", "mark"),
    [
        *(("Time,HR,RR", '{},85,"{}"', mark) for mark in (",", " ", ";", "|", ", ")),
        *(("Time,HR,RR", "{},85,{}", mark) for mark in (",", " ", ";")),
        ("Time,HR,RR", '{},85,"[{}]"', ", "),
        ("Time,RR,HR", "{},[{}],85", ", "),
        ("Time;HR;RR", "{};85;{}", ","),
        ("Time,HR,RR1,RR2,RR3,RR4", "{},85,{}", ","),
    ],
)
def test_several_intervals_in_a_row_are_all_read(tmp_path, header, spelling, mark):
    recording = read(tmp_path, header, packets(spelling, mark))
    np.testing.assert_allclose(joined(recording), MS)
    assert recording.stated.heart_rate == 85
    assert abs(recording.start - START) < timedelta(seconds=1)


def test_a_decimal_comma_is_no_list(tmp_path):
    ms = np.round(MS / 1.024, 3)
    rows = (f"{i};{value:.3f}".replace(".", ",") for i, value in enumerate(ms))
    np.testing.assert_allclose(joined(read(tmp_path, "n;RR", rows)), ms)


def test_the_clock_shows_bluetooth_units(tmp_path):
    rows = packets('{},85,"{}"', " ", np.rint(1.024 * MS).astype(int))
    np.testing.assert_allclose(joined(read(tmp_path, "Time,HR,RR", rows)), MS, atol=0.5)


@pytest.mark.parametrize("step", [0.02, 0.1, 0.25])
@pytest.mark.parametrize(("rhythm", "rate"), [("af", 110), ("sinus", 55), ("bigeminy", 70)])
def test_a_held_interval_counts_once_for_each_beat(tmp_path, step, rhythm, rate):
    ms = np.repeat(series(rhythm, rate, 100), [2] + [1] * (len(series(rhythm, rate, 100)) - 1))
    rows = (f"{t:.3f},{value}" for t, value in showing(ms, step))
    np.testing.assert_allclose(joined(read(tmp_path, "time,ibi", rows)), ms)


@pytest.mark.parametrize(("rhythm", "rate"), [("af", 60), ("af", 110), ("sinus", 45), ("pvc", 75)])
def test_an_interval_held_at_one_hertz_is_refused(tmp_path, rhythm, rate):
    rows = (f"{stamp(t)},{value}" for t, value in showing(series(rhythm, rate), 1))
    with pytest.raises(InputError, match="one for each beat"):
        read(tmp_path, "time,rr", rows)


def test_a_held_interval_without_a_clock_needs_the_rate(tmp_path):
    rows = [value for _, value in showing(MS, 0.1)]
    with pytest.raises(InputError, match="--fs"):
        read(tmp_path, "rr", rows)
    np.testing.assert_allclose(joined(read(tmp_path, "rr", rows, fs=10)), MS)


@pytest.mark.parametrize("blank", ["", "0"])
@pytest.mark.parametrize("clock", ["time", "n"])
def test_a_sparse_column_beside_a_waveform(tmp_path, blank, clock):
    at = dict(zip(np.rint(50 * ENDS).astype(int), MS, strict=True))
    step = 0.02 if clock == "time" else 1
    rows = (f"{i * step:g},{i % 7},{at.get(i, blank)}" for i in range(max(at) + 1))
    np.testing.assert_allclose(joined(read(tmp_path, f"{clock},ppg,rr", rows, signal="beats")), MS)


@pytest.mark.parametrize("scale", [0.4, 0.8, 1.25, 3])
def test_intervals_that_contradict_the_clock_are_refused(tmp_path, scale):
    ms = series("sinus")
    rows = (f"{stamp(t / 1000)},{v * scale:.0f}" for t, v in zip(ms.cumsum(), ms, strict=True))
    with pytest.raises(InputError, match="its clock shows"):
        read(tmp_path, "time,rr", rows)


def test_lost_beats_leave_a_gap(tmp_path):
    kept = (ENDS < 60) | (ENDS > 100)
    rows = (f"{17e8 + t:.3f},{ms}" for t, ms in zip(ENDS[kept], MS[kept], strict=True))
    recording = read(tmp_path, "timestamp,rr", rows)
    np.testing.assert_allclose(joined(recording), MS[kept])
    assert recording.duration == pytest.approx(ENDS[-1])
    assert recording.start == datetime.fromtimestamp(17e8, UTC)


def test_beat_times_beside_their_own_rates_are_beats(tmp_path):
    rows = (f"{t},{60000 / ms:.1f}" for t, ms in zip(ENDS, MS, strict=True))
    np.testing.assert_allclose(joined(read(tmp_path, "time,hr", rows)), MS[1:])


@pytest.mark.parametrize("header", ["", "sample", ",R_Peaks"])
@pytest.mark.parametrize(("options", "scale"), [({"fs": 250}, 4), ({"unit": "ms"}, 1)])
def test_either_advice_for_peak_numbers_works(tmp_path, header, options, scale):
    peaks = MS.cumsum() // scale
    rows = [f"{i},{peak}" if "," in header else peak for i, peak in enumerate(peaks)]
    with pytest.raises(InputError, match="--unit ms, or --fs"):
        read(tmp_path, header, rows)
    np.testing.assert_allclose(joined(read(tmp_path, header, rows, **options)), MS[1:], atol=4)


@pytest.mark.parametrize("rhythm", ["sinus", "af", "bigeminy"])
@pytest.mark.parametrize("rate", [45, 80, 150])
def test_waveforms_and_intervals_are_told_apart(rhythm, rate):
    for signal, fs in [("ppg", 25), ("ppg", 100), ("ppg", 500), ("ecg", 100), ("ecg", 500)]:
        wave = samples_of(signal, rhythm, 30, fs=fs, rate=rate, noise=0.05)[0]
        counts = 600 + 300 * (wave - np.median(wave)) / np.ptp(wave)
        assert not looks_like_beats(np.rint(counts)), (signal, fs)
        assert not looks_like_beats(counts / 600), (signal, fs)
        hum = 60 * np.sin(2 * np.pi * 60 / fs * np.arange(len(wave)))
        assert fs < 500 or not looks_like_beats(counts + hum), (signal, fs)
    # At ten beats a breath, intervals swing as PPG does at 25 Hz, and are asked about.
    assert looks_like_beats(series(rhythm, rate) * 1.0) == (rate < 150 or rhythm == "af")


def test_a_paced_heart_is_not_taken_for_held_values(tmp_path):
    ms = np.random.default_rng(0).choice([856, 857, 858], 300, p=[0.05, 0.9, 0.05])
    np.testing.assert_allclose(joined(read(tmp_path, "", ms)), ms)
    rows = (f"{stamp(t // 1000)},{v}" for t, v in zip(ms.cumsum(), ms, strict=True))
    np.testing.assert_allclose(joined(read(tmp_path, "time,rr", rows)), ms)


@pytest.mark.parametrize("kind", ["lists", "held"])
def test_damage_gives_a_result_or_an_error(tmp_path, kind):
    if kind == "lists":
        read(tmp_path, "Time,HR,RR", packets("{},85,{}", ",", MS[:60], ENDS[:60]))
    else:
        read(tmp_path, "time,rr", (f"{t:.1f},{v}" for t, v in showing(MS[:40], 0.1)))
    assert 0 < fuzz(tmp_path / "file.csv") < 60
