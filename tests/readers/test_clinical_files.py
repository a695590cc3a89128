"""Odd WFDB headers, packed and anonymised EDF, and folders of EmbracePlus files."""

import gc
import gzip
import tracemalloc
import warnings
import zipfile
from datetime import UTC, date, datetime, time

import edfio
import fastavro
import numpy as np
import pytest
import wfdb

import afwatch
from afwatch import AfwatchWarning, InputError
from afwatch.readers import slices
from afwatch.readers.formats import edf, embrace, physionet
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from fuzzing import damaged, fuzz
from support import samples_of

ECG = samples_of("ecg", seconds=12)[0]
START = datetime(2024, 3, 5, 9, 30)


def write_wfdb(folder, rest="3000", fmt="16"):
    signals = np.column_stack([ECG, -ECG])
    wfdb.wrsamp("r", 250, ["mV"] * 2, ["I", "II"], signals, fmt=[fmt] * 2, write_dir=str(folder))
    lines = (folder / "r.hea").read_text().splitlines()
    (folder / "r.hea").write_text("\n".join([f"r 2 250 {rest}", *lines[1:], "# Zelda Quux"]))
    return folder / "r.hea"


@pytest.mark.parametrize("fmt", ["16", "212", "24"])
@pytest.mark.parametrize(
    ("rest", "start"),
    [
        ("", None),
        ("0", None),
        ("0 09:30:00 05/03/2024", START),
        ("3000 9:30:00.000 5/3/2024", START),
        ("3000 09:30:00 2024-03-05", START),
        ("3000 05-Mar-2024 09:30:00", START),
        ("3000 09:30:00 2024", None),
        ("3000 25:61:00 00/00/0000", None),
    ],
)
def test_an_odd_wfdb_header_is_read_in_slices(tmp_path, monkeypatch, fmt, rest, start):
    monkeypatch.setattr(slices, "IN_MEMORY", 100)
    path = write_wfdb(tmp_path, rest, fmt)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    recording = afwatch.read(path)
    gc.collect()
    assert isinstance(recording.samples, slices.Slices)
    assert (recording.duration, recording.start) == (12, start)
    np.testing.assert_allclose(recording.samples[2001:][:, 1], -ECG[2001:], atol=2e-3)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_annotations_take_their_rate_from_an_odd_header(tmp_path):
    path = write_wfdb(tmp_path, "0 09:30:00 2024")
    wfdb.wrann("r", "atr", np.array([250, 500]), ["N"] * 2, write_dir=str(tmp_path))
    assert afwatch.read(path, "beats").duration == 2


def test_a_wfdb_record_in_a_zip(tmp_path):
    write_wfdb(tmp_path)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("r.hea", "r.dat"):
            archive.write(tmp_path / name, f"inner/{name}")
    (header,) = filter(physionet.recognises, Source.at(tmp_path / "a.zip").members)
    np.testing.assert_allclose(physionet.read(Request(header)).samples[:, 0], ECG, atol=1e-3)


def write_edf(path, values=ECG, day=None):
    kind, signal = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    kind(
        [signal(values, 250, label="ECG")],
        patient=edfio.Patient(code="Quux7", name="Zelda_Quux", birthdate=date(1951, 8, 2)),
        recording=edfio.Recording(startdate=day),
        starttime=time(9, 30),
        annotations=[],
    ).write(path)
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
@pytest.mark.parametrize(
    ("day", "start"), [(START.date(), START), (None, None), (date(1985, 1, 1), None)]
)
def test_a_gzipped_edf_and_its_start(tmp_path, monkeypatch, name, day, start):
    monkeypatch.setattr(slices, "IN_MEMORY", 100)
    monkeypatch.setattr(edf, "_BATCH", 2000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(write_edf(tmp_path / name, day=day).read_bytes()))
    recording = afwatch.read(tmp_path / "a.gz")
    gc.collect()
    assert recording.start == start
    np.testing.assert_allclose(recording.samples[7:][:, 0], ECG[7:], atol=1e-3)


def test_a_bdf_is_not_loaded_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(slices, "IN_MEMORY", 100)
    path = write_edf(tmp_path / "a.bdf", np.tile(ECG, 200))
    tracemalloc.start()
    last = afwatch.read(path).samples[-3000:]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(last[:, 0], ECG, atol=1e-5)
    assert peak < path.stat().st_size / 3


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "r.hea"])
def test_damage_never_brings_out_the_patient(tmp_path, name):
    path = write_wfdb(tmp_path) if name == "r.hea" else write_edf(tmp_path / name)
    assert fuzz(path, 40)
    sound = path.read_bytes()
    shifted = [sound[:8] + b" " * shift + sound[8:] for shift in range(140, 250, 8)]
    for data in [*shifted, sound.replace(b"#", b""), *(damaged(sound, s) for s in range(20))]:
        path.write_bytes(data)
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                said = afwatch.read(path).name
            except InputError as error:
                said = str(error)
        said += "".join(str(warning.message) for warning in caught)
        assert not any(word in said for word in ("Zelda", "Quux", "AUG"))


def schema_of(name, value):
    if isinstance(value, dict):
        fields = [{"name": key, "type": schema_of(key, item)} for key, item in value.items()]
        return {"type": "record", "name": name, "fields": fields}
    if isinstance(value, list):
        return {"type": "array", "items": schema_of(name, value[0])}
    return {int: "long", float: "double", str: "string"}[type(value)]


def write_avro(path, start, seconds, fs=64.0, serial="3YK9"):
    """Each sample's value is its own time."""
    stamp = round((START.replace(tzinfo=UTC).timestamp() + start) * 1e6)
    values = (start + np.arange(round(seconds * fs)) / fs).tolist()
    accel = {
        "timestampStart": stamp,
        "samplingFrequency": 4.0,
        "imuParams": {"conversionFactor": 0.5},
    }
    accel |= {axis: [i] * 4 * seconds for i, axis in enumerate("xyz")}
    bvp = {"timestampStart": stamp, "samplingFrequency": fs, "values": values}
    record = {"schemaVersion": {"major": 6, "minor": 5}, "deviceSn": serial, "timezone": 3600}
    record["rawData"] = {"bvp": bvp, "accelerometer": accel}
    with path.open("wb") as file:
        fastavro.writer(file, schema_of("root", record), [record], "deflate")
    return path


@pytest.mark.parametrize("packed", [False, True])
def test_embraceplus_files_join_in_time_order_without_drift(tmp_path, monkeypatch, packed):
    monkeypatch.setattr(slices, "IN_MEMORY", 100)
    path = tmp_path / "band"
    path.mkdir()
    pieces = [(400, 64.0), (300, 63.9), (100, 64.1), (100, 64.1), (0, 64.0)]
    files = [write_avro(path / f"{i}.avro", at, 100, fs) for i, (at, fs) in enumerate(pieces)]
    if packed:
        with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
            for file in files:
                archive.write(file, f"raw_data/v6/{file.name}")
    recording = afwatch.read(path)
    times = np.arange(500 * 64) / 64
    times[200 * 64 : 300 * 64] = np.nan
    found = np.concatenate([recording.samples[:9999], recording.samples[9999:]])
    np.testing.assert_allclose(found[:, 0], times, atol=1 / 64)
    assert recording.start.isoformat() == "2024-03-05T10:30:00+01:00"
    assert recording.accel[-1:].tolist() == [[0, 0.5, 1]]


def test_two_bands_are_two_recordings_and_a_bad_file_a_gap(tmp_path):
    for serial, at, seconds in (("3YK9", 5, 20), ("3YK8", 0, 30)):
        write_avro(tmp_path / f"Quux_{serial}.avro", at, seconds, serial=serial)
    (tmp_path / "Quux_cut.avro").write_bytes((tmp_path / "Quux_3YK9.avro").read_bytes()[:2000])
    with pytest.warns(AfwatchWarning, match="gaps for 1 of its 3 files") as caught:
        found = [(r.name[-6:], r.duration) for r in afwatch.read_all(tmp_path)]
    assert found == [("#band1", 30), ("#band2", 20)]
    assert "Quux" not in str(caught[0].message)


def test_a_block_that_inflates_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(embrace, "MAX_BLOCK", 10_000)
    with pytest.raises(InputError, match="limit"):
        afwatch.read(write_avro(tmp_path / "a.avro", 0, 30))


def test_damaged_avro_gives_a_result_or_an_error(tmp_path):
    assert fuzz(write_avro(tmp_path / "a.avro", 0, 12))
