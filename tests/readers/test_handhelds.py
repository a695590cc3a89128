"""The ECG readings of Fitbit, Withings and Kardia."""

import json
import struct
import zlib

import numpy as np
import pytest

import afwatch
from afwatch import AfwatchWarning, InputError
from afwatch.readers import parts
from afwatch.readers.common import reading_rows
from afwatch.recording import Stated
from fuzzing import fuzz
from readers.watch_files import saved

SIMULATION = afwatch.simulate("ecg", "af", 30, fs=250, rate=90)
ECG = np.round(900 * SIMULATION.recording.samples[:][:, 0]).astype(int).tolist()
COMMAS = ",".join(map(str, ECG))
CELLS = {
    "spaces": f"[{COMMAS.replace(',', '  ')}]",
    "quoted": f'"{ECG}"',
    "bare commas": str(ECG),
    "wrapped": '"[{}]"'.format(COMMAS.replace(",", "\n")),
}


def fitbit(cell=CELLS["spaces"]):
    rows = [f"a,Tue Mar {day} 09:30:00 UTC 2024,NSR,90,{cell},Sense\n" for day in ("05", "12")]
    return "reading_id,reading_time,result,heart_rate,waveform_samples,device\n" + "".join(rows)


def fitbit_json():
    reading = {
        "startTime": "2024-03-05T09:30:00.222",
        "averageHeartRate": 90,
        "waveformSamples": ECG,
        "samplingFrequencyHz": "250",
        "numberOfWaveformSamples": len(ECG),
    }
    return json.dumps({"ecgReadings": [reading], "pagination": {}}, indent=1)


def withings(*types, cell=COMMAS):
    header = "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name\n"
    return header + "".join(
        f'2024-03-0{day}T09:30:00+01:00,{kind},250,30,1,"{cell}","a ""b"",\nc",\n'
        for day, kind in enumerate(types, 1)
    )


def kardia(leads=1, checksum=sum):
    blocks = [
        (b"info", b"2024-03-05T09:30:00.245-0800".ljust(264, b"\0")),
        (b"fmt ", struct.pack("<BHHBH", 1, 250, 500, 46, 0)),
        *[(b"ecg%c" % b" 23456"[i], np.add(ECG, i).astype("<i2").tobytes()) for i in range(leads)],
        (b"ann ", bytes(10)),
    ]
    packed = [name + struct.pack("<I", len(data)) + data for name, data in blocks]
    return b"ALIVE\0\0\0\4\0\0\0" + b"".join(b + struct.pack("<I", checksum(b)) for b in packed)


@pytest.mark.parametrize("cell", CELLS)
def test_fitbit_csv_asks_for_its_rate(tmp_path, cell):
    path = saved(tmp_path / "a.csv", fitbit(CELLS[cell]))
    with pytest.raises(InputError, match="give --fs 250"):
        next(afwatch.read_all(path))
    first, second = parts(path, fs=250)
    assert (first.label, second.label) == ("2024-03-05T09:30:00", "2024-03-12T09:30:00")
    recording = second.load()
    assert recording.samples[:, 0].tolist() == ECG
    assert (recording.start.tzname(), recording.stated) == ("UTC", Stated(None, 90))


def test_fitbit_json_has_its_rate(tmp_path):
    recording = afwatch.read(saved(tmp_path / "a.json", fitbit_json()))
    assert recording.samples[:, 0].tolist() == ECG
    assert (recording.fs, recording.start.hour, recording.stated) == (250, 9, Stated(30, 90))


def test_a_cell_that_was_cut_is_refused(tmp_path):
    with pytest.raises(InputError, match="cut short"):
        next(afwatch.read_all(saved(tmp_path / "a.csv", fitbit()[:20_000]), fs=250))


def test_withings_gives_only_its_ecgs(tmp_path):
    with pytest.warns(AfwatchWarning, match="Skipped 1 row"):
        found = list(afwatch.read_all(saved(tmp_path / "signal.csv", withings(1, 2, 1))))
    assert [recording.start.day for recording in found] == [1, 3]
    assert found[1].samples[:, 0].tolist() == ECG
    assert (found[1].fs, found[1].stated) == (250, Stated(30))


def test_a_bad_row_does_not_stop_the_rest(tmp_path):
    path = saved(tmp_path / "signal.csv", withings(1, 1).replace(COMMAS, "x", 1))
    bad, good = parts(path)
    with pytest.raises(InputError, match="not all numbers"):
        bad.load()
    assert good.load().duration == 30


@pytest.mark.parametrize("checksum", [sum, zlib.crc32])
@pytest.mark.parametrize("leads", [1, 2, 6])
def test_kardia(tmp_path, leads, checksum):
    recording = afwatch.read(saved(tmp_path / "a.atc", kardia(leads, checksum)))
    assert np.array_equal(recording.samples, np.add.outer(ECG, range(min(leads, 3))))
    assert recording.start.isoformat(timespec="seconds") == "2024-03-05T09:30:00-08:00"
    assert afwatch.analyze(recording, "spot-ecg").burden == 1


def test_kardia_lead_by_name(tmp_path):
    recording = afwatch.read(saved(tmp_path / "a.atc", kardia(6)), channel="aVF")
    assert np.array_equal(recording.samples[:, 0], np.add(ECG, 5))


def test_kardia_damage_is_refused(tmp_path):
    data = bytearray(kardia())
    with pytest.raises(InputError, match="cut short"):
        afwatch.read(saved(tmp_path / "a.atc", bytes(data[:5000])))
    data[5000] ^= 1
    with pytest.raises(InputError, match="checksum"):
        afwatch.read(saved(tmp_path / "a.atc", bytes(data)))


def test_size_limits(tmp_path):
    for content in (
        withings(1, cell="1," * reading_rows.MAX_ROW),
        kardia() + bytes(16 * 2**20),
        fitbit_json() + " " * 32 * 2**20,
    ):
        with pytest.raises(InputError, match="over the limit"):
            afwatch.read(saved(tmp_path / "large", content))


@pytest.mark.parametrize(
    ("format", "make"),
    [
        ("fitbit", fitbit),
        ("fitbit", fitbit_json),
        ("withings", lambda: withings(1)),
        ("kardia", kardia),
    ],
)
def test_fuzz(tmp_path, format, make):
    assert fuzz(saved(tmp_path / "reading", make()), 40, fs=250, format=format) > 0
