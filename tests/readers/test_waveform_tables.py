"""What a table says beside its samples, and the shapes in which they come."""

import json
from datetime import datetime

import numpy as np
import pytest

import afwatch
from afwatch import InputError
from afwatch.readers.tables import series
from fuzzing import fuzz
from support import samples_of

pytestmark = pytest.mark.filterwarnings("ignore::afwatch.AfwatchWarning")

PPG = np.round(100 * samples_of(seconds=20, fs=125)[0], 3)
COLUMN = "\n".join(map(str, PPG)) + "\n"
TIMED = "".join(f"{i / 125},{value}\n" for i, value in enumerate(PPG))
MS = np.rint(1000 * np.diff(afwatch.simulate("beats", "af", 90, rate=65).beats)).astype(int)


def read(tmp_path, content, **options):
    (tmp_path / "file.csv").write_text(content, "utf-8")
    return afwatch.read(tmp_path / "file.csv", **options)


def assert_is_the_ppg(recording, expected=PPG):
    assert (recording.signal, recording.fs) == ("ppg", 125)
    np.testing.assert_allclose(recording.samples[:], expected[:, None])


def beside(cells, rows=TIMED):
    return "".join(f"{row},{cells[i % len(cells)]}\n" for i, row in enumerate(rows.split()))


@pytest.mark.parametrize(
    "header",
    [
        "# fs=125",
        "# fs = 125.0 Hz\nppg",
        "# Sampling Rate (Hz):= 125.00\n# Labels:= PPG",
        "Sample Rate,125 Hz",
        "Name,Ann Example\nSample Rate,125 hertz\nSerial,123456",
        "ppg\nSampling frequency: 0.125 kHz",
        "Abtastrate;125,0 Hz",
        '# {"sample_rate": 125, "gain": 2}',
        "# units=uV; sample_rate_hz=125",
        "# acc_fs=25 ppg_fs=125",
        "% SamplingRate\t125",
        "# Sampling interval: 8 ms",
        "# PPG at 125 Hz",
        "# Heart rate: 72\n# Notch: 50 Hz\n# Rate: 125 Hz",
        "ppg_125Hz",
        "A title\nPPG (125 Hz)",
    ],
)
def test_a_stated_rate_is_read(tmp_path, header):
    assert_is_the_ppg(read(tmp_path, f"{header}\n{COLUMN}"))


@pytest.mark.parametrize(
    "header",
    [
        "# baud rate: 115200",
        "# mains frequency: 50 Hz",
        "# fs=125\n# fs=250",
        "# ACC sample rate: 50",
        "ppg_lowpass_40Hz",
        "ppg 0.5-40Hz",
    ],
)
def test_another_number_is_not_taken_for_the_rate(tmp_path, header):
    with pytest.raises(InputError, match="--fs"):
        read(tmp_path, f"{header}\n{COLUMN}")


def test_a_constant_column_states_the_rate(tmp_path):
    assert_is_the_ppg(read(tmp_path, "value,fs\n" + beside([125], COLUMN)))


def test_a_stated_rate_must_agree_with_the_clock_and_the_flag(tmp_path):
    assert_is_the_ppg(read(tmp_path, "Sample Rate,125\ntime,ppg\n" + TIMED))
    with pytest.raises(InputError, match="250 Hz, but its timestamps show 125"):
        read(tmp_path, "# fs=250\ntime,ppg\n" + TIMED)
    with pytest.raises(InputError, match="disagrees"):
        read(tmp_path, "# fs=125\n" + COLUMN, fs=250)


def test_biosppy_text_gives_its_labels_and_date(tmp_path):
    header = "# Simple Text Format\n# Sampling Rate (Hz):= 125.00\n# Date:= 2024-03-05T09:30:00.5\n"
    rows = "".join(f"{i % 7}\t{value}\n" for i, value in enumerate(PPG))
    recording = read(tmp_path, f"{header}# Data Type:= float64\n# Labels:= EDA\tPPG\n{rows}")
    assert_is_the_ppg(recording)
    assert recording.start == datetime(2024, 3, 5, 9, 30, 0, 500_000)


@pytest.mark.parametrize("header", ["", "ECG\n", "ECG, mV\n", "Lead,Lead I\nUnit,µV\n"])
def test_decimal_commas_do_not_make_two_leads(tmp_path, header):
    recording = read(tmp_path, header + COLUMN.replace(".", ","), fs=125, signal="ecg")
    np.testing.assert_allclose(recording.samples[:], PPG[:, None])


def test_commas_that_do_both_jobs_are_refused(tmp_path):
    with pytest.raises(InputError, match="both part"):
        read(tmp_path, "time,ecg\n" + TIMED.replace(".", ","), signal="ecg")


@pytest.mark.parametrize("units", ["s,adc,°C", "seconds,Volts,bpm", "sec,nA,%", "s,,\nCAL,RAW,CAL"])
def test_a_row_of_units_leaves_the_names(tmp_path, units):
    assert_is_the_ppg(read(tmp_path, f"time,ppg,other\n{units}\n" + beside([1, 2])))


@pytest.mark.parametrize("lost", [slice(0, 9), slice(700, 2000), slice(-9, None)])
def test_quoted_empty_cells_are_gaps(tmp_path, lost):
    expected = PPG.copy()
    expected[lost] = np.nan
    rows = "".join(f"{value}\n" for value in expected).replace("nan", '""')
    assert_is_the_ppg(read(tmp_path, rows, fs=125), expected)


@pytest.mark.parametrize(
    ("rates", "stated"),
    [([70, 72, 74], 72), ([70, 72, -999], None), ([45, 90, 187], None), ([75], None)],
)
def test_ragged_rows_read_and_only_a_sound_heart_rate_counts(tmp_path, rates, stated):
    rows = TIMED.split()
    for count, at in enumerate(range(50, len(rows), 100)):
        rows[at] += f",{rates[count % len(rates)]}" + ",812" * (count % 2)
    recording = read(tmp_path, "\n".join(["time,ppg,hr,rr,marker", *rows]))
    assert_is_the_ppg(recording)
    assert recording.stated.heart_rate == stated


def test_most_rows_may_hold_the_waveform_alone(tmp_path):
    rows = (f"{value}{',70' * (i % 100 == 9)}" for i, value in enumerate(PPG))
    assert_is_the_ppg(read(tmp_path, "\n".join(["ppg,hr", *rows]), fs=125))


@pytest.mark.parametrize("last", ["2", "20.0", "20.0,", "20.0,-", '20.0,"1'])
def test_a_cut_last_line_is_dropped(tmp_path, last):
    assert_is_the_ppg(read(tmp_path, f"time,ppg\n{TIMED}{last}"))


def test_a_cut_last_interval_is_dropped(tmp_path):
    assert len(read(tmp_path, "\n".join(map(str, ["rr", *MS, 81]))).samples) == len(MS) + 1


ALONG = {
    **{repr(mark): lambda v, mark=mark: mark.join(map(str, v)) for mark in [*" ,;\t|", ", "]},
    "list": lambda v: f"{v}\n",
    "indented json": lambda v: json.dumps(v, indent=1),
    "numpy": lambda v: np.array2string(np.array(v), threshold=10**6),
    "labelled": lambda v: f"data = {v}",
    "under a title": lambda v: "My recording\n" + ",".join(map(str, v)) + ",\n",
    "quoted": lambda v: ",".join(f'"{x}"' for x in v),
    "one cell": lambda v: f'"{v}"',
    "decimal commas": lambda v: " ".join(map(str, v)).replace(".", ","),
}


@pytest.mark.parametrize("name", ALONG)
def test_a_series_along_a_line_reads_as_a_column(tmp_path, name):
    assert_is_the_ppg(read(tmp_path, ALONG[name](PPG.tolist()), fs=125))
    beats = read(tmp_path, ALONG[name](MS.tolist())).samples[:][:, 0]
    np.testing.assert_allclose(1000 * np.diff(beats), MS)


def test_labelled_rows_read_as_columns_up_to_a_limit(tmp_path, monkeypatch):
    rows = "\n".join(
        map(",".join, zip(*(r.split(",") for r in f"time,ppg {TIMED}".split()), strict=True))
    )
    assert_is_the_ppg(read(tmp_path, rows))
    monkeypatch.setattr(series, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, rows)


@pytest.mark.parametrize("pulse", range(3))
@pytest.mark.parametrize("header", ["time,R,G,B", "time,red,green,blue"])
def test_the_colour_with_the_pulse_is_chosen(tmp_path, header, pulse):
    noise = np.random.default_rng(0).normal(0, 500, len(PPG))
    colours = np.roll([PPG, noise, 0 * PPG], pulse, axis=0).T
    rows = (f"{i / 125},{r},{g},{b}" for i, (r, g, b) in enumerate(colours))
    assert_is_the_ppg(read(tmp_path, "\n".join([header, *rows])))


def test_a_constant_channel_loses_to_a_live_one(tmp_path):
    content = "time,ir,green\n" + beside([0])
    assert_is_the_ppg(read(tmp_path, content))
    assert not read(tmp_path, content, channel="green").samples[:].any()


@pytest.mark.parametrize(
    "content",
    [
        "Name,Ann Example,1980-02-03\n" + beside([1, 2]),
        "time,SN99887766,AnnExample\n" + beside([1, 2]),
        "time,x,ECG of Ann Example\n" + beside(["on"]),
        f"time,ppg\n{TIMED}20,Ann Example\n20.1,3\n",
        f"time,ppg\n{TIMED}1980-02-03,3\n20.1,3\n",
    ],
    ids=range(5),
)
def test_no_message_repeats_a_name_a_birth_date_or_a_serial_number(tmp_path, content):
    with pytest.raises(InputError) as error:
        read(tmp_path, content)
    message = str(error.value).replace(str(tmp_path), "")
    assert not any(secret in message for secret in ("Ann", "Example", "1980", "9988"))


SHORT = PPG[:300].tolist()
FUZZED = {
    "ragged": "# fs=125\ntime,ppg,hr\ns,mV,bpm\n"
    + "".join(f"{i // 5 / 25},{v}{',70' * (i % 50 == 9)}\n" for i, v in enumerate(SHORT)),
    "dates": "date;R;G;B\n"
    + "".join(f"2024-03-05 09:30:{i / 30:06.3f};{v};0;1\n" for i, v in enumerate(SHORT)),
    "series": f"# fs=125\nppg = {SHORT}",
    "column": "Sample Rate,125 Hz\nppg\n" + "\n".join(map(str, SHORT)).replace(".", ","),
}


@pytest.mark.parametrize("name", FUZZED)
def test_damage_gives_a_result_or_an_input_error(tmp_path, name):
    assert len(read(tmp_path, FUZZED[name]).samples) == len(SHORT)
    assert fuzz(tmp_path / "file.csv", cases=40) < 40
