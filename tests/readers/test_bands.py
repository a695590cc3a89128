"""Polar Sensor Logger, EmotiBit, Shimmer and Bangle.js."""

import gzip
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import afwatch
from afwatch.readers.logs import rows
from fuzzing import fuzz

pytestmark = pytest.mark.filterwarnings("ignore::afwatch.AfwatchWarning")

START = datetime(2024, 3, 5, 9, 30)
UNIX = START.replace(tzinfo=UTC).timestamp()
SERIAL = "C0FFEE"


def wave(signal, fs):
    made = afwatch.simulate(signal, "af", 20, fs=fs).recording.samples[:][:, 0]
    return np.rint(5000 + 500 * made / np.std(made))


def shake(t):
    """Acceleration along x, in g: a jolt at 10 s shows whether the two streams line up."""
    return 0.5 if 10 <= t < 11 else 0.0


def check_jolt(recording):
    accel = recording.accel[:]
    jolt = np.flatnonzero(accel[:, 0] > 0.25) / recording.accel_fs
    assert (jolt[0], jolt[-1]) == pytest.approx((10, 11), abs=0.1)
    assert np.nanmedian(accel[:, 2]) == pytest.approx(1, abs=0.01)


def write(path, lines):
    path.write_text("\n".join(lines) + "\n")
    return path


def polar_row(t, cells):
    phone = (START + timedelta(seconds=t // 0.5 * 0.5)).isoformat(timespec="milliseconds")
    return f"{phone};{599616000000000000 + round(t * 1e9)};{cells}"


def polar(folder, signal="ppg", fs=55, lost=()):
    names = {"ppg": "channel 0;channel 1;channel 2;ambient", "ecg": "timestamp [ms];ecg [uV]"}
    cells = {"ppg": "{0:.0f};7;8;-600;", "ecg": "0,0;{0:.0f}"}[signal]
    body = [polar_row(i / fs, cells.format(v)) for i, v in enumerate(wave(signal, fs))]
    path = folder / f"Polar_{SERIAL}_20240305_093000_{signal.upper()}.txt"
    header = "Phone timestamp;sensor timestamp [ns];" + names[signal]
    return write(path, [header] + [row for i, row in enumerate(body) if i not in lost])


def polar_acc(folder, first=0, sensor=SERIAL):
    body = [polar_row(t, f"{1000 * shake(t):.0f};0;1000") for t in first + np.arange(900) / 52]
    header = "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]"
    return write(folder / f"Polar_{sensor}_20240305_093002_ACC.txt", [header, *body])


def packets(fs=25, lost=()):
    """The board polls ten times a second, and stamps what has come with the time of the poll."""
    pulse, choose, done = wave("ppg", fs), np.random.default_rng(0), 0
    for poll in range(1, 200):
        now = poll / 10 + choose.uniform(0, 0.01)
        new = range(done, int(now * fs) + 1)
        done = new.stop
        tags = {"PI": pulse[new] + 1, "PG": pulse[new], "AX": [shake(i / fs) for i in new]}
        tags |= {"AY": [0] * len(new), "AZ": [1] * len(new)}
        for i, (tag, values) in enumerate(tags.items() if poll not in lost else []):
            yield 150000 + round(now * 1000), 5 * poll + i, tag, values


def emotibit_raw(folder, **options):
    body = [
        f"{t},{n},{len(values)},{tag},1,100," + ",".join(map(str, values))
        for t, n, tag, values in packets(**options)
    ]
    return write(folder / "card.csv", ["150000,1,1,RB,1,100,2024-03-05_09-30-00-000000", *body])


def emotibit(folder, **options):
    header = "LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,"
    files, last = {}, {}
    for end, n, tag, values in packets(**options):
        stamps = np.linspace(last.get(tag, end), end, len(values) + 1)[1:]
        last[tag] = end
        files.setdefault(tag, [f"{header}ProtocolVersion,DataReliability,{tag}"]).extend(
            f"{UNIX + t / 1000 - 150:.6f},{t:.3f},{n},{len(values)},{tag},1,100,{value}"
            for t, value in zip(stamps, values, strict=True)
        )
    return {tag: write(folder / f"day_{tag}.csv", lines) for tag, lines in files.items()}["PG"]


SHIMMER_CLOCKS = {
    "Timestamp_Unix_CAL": lambda t: f"{(UNIX + t) * 1000:.14E}",
    "TimestampSync_FormattedUnix_CAL": lambda t: f"2024/03/05 09:30:{t:06.3f}",
    "Timestamp_UNCAL": lambda t: str((2**24 - 99999 + round(t * 32768)) % 2**24),
}


def shimmer(folder, signal="ppg", clock="Timestamp_Unix_CAL", separator="\t", point="."):
    own = {"ppg": ["PPG_IBI", "PPG_A13"], "ecg": ["ECG_RESP_24BIT", "ECG_LL-RA_24BIT"]}[signal]
    names = [clock] + [f"{name}_CAL" for name in ["Accel_LN_X", "Accel_LN_Y", "Accel_LN_Z", *own]]
    table = [[f"Shimmer_{SERIAL}_{name}" for name in names], ["ms", *["m/(s^2)"] * 3, "ms", "mV"]]
    for i, v in enumerate(wave(signal, 128)):
        table.append([SHIMMER_CLOCKS[clock](i / 128), 9.81 * shake(i / 128), 0, 9.81, -1, v])
    body = [separator.join([*map(str, row), ""]).replace(".", point) for row in table]
    return write(folder / "session.csv", [f'"sep={separator}"', *body])


def bangle(folder):
    body, choose = [], np.random.default_rng(0)
    for i, v in enumerate(wave("ppg", 25)):
        stamp = 1000 * UNIX + 40 * i + choose.uniform(0, 4)
        body.append(f"{stamp:.3f},,,,,,{v},0,{v // 2},0,")
        body += [f"{stamp + 9:.3f},{shake(i / 25)},0,1,,,,,,,,"] * (i % 2)
        body += [f"{stamp + 11:.3f},,,,70,90,,,,"] * (i % 25 == 0)
    header = "Time,Acc_x,Acc_y,Acc_z,HRM_b,HRM_c,HRM_r,HRM_f,PPG_r,PPG_o,BTHRM"
    return write(folder / "log.csv", [header, *body])


@pytest.mark.parametrize(("signal", "fs"), [("ppg", 55), ("ppg", 176), ("ecg", 130)])
def test_polar_goes_by_the_sensors_clock(tmp_path, signal, fs):
    recording = afwatch.read(polar(tmp_path, signal, fs, lost=range(300, 373)))
    expected = wave(signal, fs)
    expected[300:373] = np.nan
    assert (recording.signal, recording.fs, recording.start) == (signal, fs, START)
    np.testing.assert_array_equal(recording.samples[:][:, 0], expected)


@pytest.mark.parametrize("first", [-3, 0, 2.5])
def test_polar_acceleration_lines_up(tmp_path, first):
    polar_acc(tmp_path, first)
    recording = afwatch.read(polar(tmp_path))
    check_jolt(recording)
    assert afwatch.analyze(recording).duration == 20


@pytest.mark.parametrize("other", [{"sensor": "BEEF"}, {"first": 100}, {"first": 4000}])
def test_polar_ignores_another_recordings_acceleration(tmp_path, other):
    polar_acc(tmp_path, **other)
    with pytest.warns(afwatch.AfwatchWarning, match="ACC|acceleration"):
        assert afwatch.read(polar(tmp_path)).accel is None


def test_a_motion_file_points_to_the_pulse(tmp_path):
    with pytest.raises(afwatch.InputError, match="Give the _PPG"):
        afwatch.read(polar_acc(tmp_path))
    with pytest.raises(afwatch.InputError, match="Give the _PG"):
        afwatch.read(emotibit(tmp_path).with_name("day_AX.csv"))


@pytest.mark.parametrize("make", [emotibit, emotibit_raw])
@pytest.mark.parametrize("fs", [25, 100])
@pytest.mark.parametrize("lost", [(), (50,), range(50, 80)])
def test_emotibit_keeps_the_time_of_lost_packets(tmp_path, make, fs, lost):
    recording = afwatch.read(make(tmp_path, fs=fs, lost=lost))
    samples = recording.samples[:][:, 0]
    assert recording.fs == pytest.approx(fs, rel=0.004)
    assert np.isnan(samples).sum() == pytest.approx(len(lost) * fs / 10, abs=bool(lost) * 1.01)
    np.testing.assert_array_equal(samples[:100], wave("ppg", fs)[:100])
    assert abs(recording.start.replace(tzinfo=None) - START) < timedelta(seconds=0.05)
    check_jolt(recording)


def test_emotibit_gives_the_colour_asked_for(tmp_path):
    assert (
        afwatch.read(emotibit_raw(tmp_path), channel="PI").samples[0, 0] == wave("ppg", 25)[0] + 1
    )


@pytest.mark.parametrize("clock", SHIMMER_CLOCKS)
@pytest.mark.parametrize(("signal", "separator", "point"), [("ppg", ",", "."), ("ecg", "\t", ",")])
def test_shimmer(tmp_path, clock, signal, separator, point):
    point = "." if "Formatted" in clock else point
    recording = afwatch.read(shimmer(tmp_path, signal, clock, separator, point))
    assert (recording.signal, recording.fs) == (signal, 128)
    np.testing.assert_array_equal(recording.samples[:], wave(signal, 128)[:, None])
    assert (recording.start is None) == ("UNCAL" in clock)
    check_jolt(recording)


def test_shimmer_capture(tmp_path):
    header = [f"{SERIAL}\t{SERIAL}", "Timestamp\tInternal ADC A13", "CAL\tCAL", "mSecs\tmVolts"]
    body = [f"{i * 1000 / 64}\t{v}" for i, v in enumerate(wave("ppg", 64))]
    recording = afwatch.read(write(tmp_path / "capture.dat", header + body))
    assert (recording.signal, recording.fs, recording.duration) == ("ppg", 64, 20)


def test_shimmer_lists_channels_without_the_serial(tmp_path):
    path = shimmer(tmp_path)
    with pytest.raises(afwatch.InputError, match="5 'PPG_A13") as error:
        afwatch.read(path, channel="pulse")
    assert SERIAL not in str(error.value)
    for channel in ("PPG_A13", f"Shimmer_{SERIAL}_PPG_A13_CAL", 5):
        assert afwatch.read(path, channel=channel).signal == "ppg"


def test_bangle(tmp_path):
    recording = afwatch.read(bangle(tmp_path))
    assert recording.fs == 25
    assert recording.start.timestamp() == pytest.approx(UNIX, abs=0.01)
    np.testing.assert_array_equal(recording.samples[:][:, 0], wave("ppg", 25))
    check_jolt(recording)


@pytest.mark.parametrize("make", [polar, emotibit, emotibit_raw, shimmer, bangle])
class TestEveryBand:
    def test_gzipped_cut_and_in_small_blocks(self, tmp_path, make, monkeypatch):
        path = make(tmp_path)
        whole = afwatch.read(path).samples[:]
        path.write_bytes(gzip.compress(path.read_bytes()[:-9]))
        monkeypatch.setattr(rows, "_BLOCK_ROWS", 333)
        cut = afwatch.read(path).samples[:]
        assert len(whole) - 1 <= len(cut)
        np.testing.assert_array_equal(cut, whole[: len(cut)])

    @pytest.mark.parametrize("flag", [{"fs": 300}, {"signal": "ecg"}, {"signal": "beats"}])
    def test_a_flag_that_contradicts_it(self, tmp_path, make, flag):
        with pytest.raises(afwatch.InputError, match=f"Leave --{next(iter(flag))} out"):
            afwatch.read(make(tmp_path), **flag)

    def test_size_limit(self, tmp_path, make, monkeypatch):
        monkeypatch.setattr(rows, "MAX_BYTES", 1000)
        with pytest.raises(afwatch.InputError, match="over the limit"):
            afwatch.read(make(tmp_path))

    def test_fuzz(self, tmp_path, make):
        assert fuzz(make(tmp_path), 30) < 30


def test_fuzz_the_files_beside(tmp_path):
    assert fuzz(polar_acc(tmp_path), 20, give=polar(tmp_path)) < 20
    assert fuzz(emotibit(tmp_path).with_name("day_AX.csv"), 20, give=tmp_path / "day_PG.csv") < 20
