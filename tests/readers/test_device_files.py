"""WFDB, EDF and the exports of wearables."""

import warnings
import zipfile

import edfio
import fastavro
import numpy as np
import pytest
import wfdb

import afwatch
from afwatch import AfwatchWarning, InputError
from afwatch.readers import slices
from support import labels, samples_of

PPG = np.round(100 * samples_of(seconds=60, fs=64)[0], 2)
ECG = samples_of("ecg", seconds=60)[0]


def e4_files(start="1560279825.00", end="\n"):
    return {
        "BVP.csv": end.join([start, "64.000000", *map(str, PPG)]),
        "ACC.csv": end.join([", ".join([start] * 3), "32.0, 32.0, 32.0", *["0,32,-64"] * 1920]),
        "IBI.csv": "",
        "tags.csv": "",
    }


def write_folder(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_text(content)
    return folder


def write_zip(path, files, prefix=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(prefix + name, content)
    return path


@pytest.mark.parametrize("form", ["folder", "file", "zip", "inner folder", "date"])
def test_an_e4_export_in_any_form(tmp_path, form):
    files = e4_files("2013-01-01 09:00:00", "\r\n") if form == "date" else e4_files()
    folder = write_folder(tmp_path / "export", files)
    path = {"folder": folder, "date": folder, "file": folder / "BVP.csv"}.get(form)
    recording = afwatch.read(
        path or write_zip(tmp_path / "a.zip", files, "inner/" * (form != "zip"))
    )
    np.testing.assert_array_equal(recording.samples[:, 0], PPG)
    assert (recording.fs, recording.accel_fs, recording.accel[0].tolist()) == (64, 32, [0, 0.5, -1])


def test_an_incomplete_e4_export_is_read_with_a_warning(tmp_path):
    files = e4_files()
    with pytest.warns(AfwatchWarning, match="cut short"):
        afwatch.read(write_folder(tmp_path, files | {"ACC.csv": files["ACC.csv"][:4004]}))
    (tmp_path / "BVP.csv").rename(tmp_path / "monday.csv")
    with pytest.warns(AfwatchWarning, match="No ACC.csv"):
        assert len(afwatch.read(tmp_path / "monday.csv").samples) == len(PPG)


def test_e4_intervals_are_consecutive_only_where_their_times_say_so(tmp_path):
    recording = afwatch.read(
        write_folder(tmp_path, {"IBI.csv": "1560279825.0, IBI\n5.8,0.8\n6.5,0.7\n8.0,0.6\n"})
        / "IBI.csv"
    )
    np.testing.assert_allclose(recording.samples[:, 0], [5, 5.8, 6.5, 7.4, 8])
    assert recording.unseen.tolist() == [True, False, False, True, False]


def test_a_zip_that_expands_too_far_or_is_broken_is_refused(tmp_path):
    with pytest.raises(InputError, match="beyond the limits"):
        afwatch.read(write_zip(tmp_path / "bomb.zip", {"BVP.csv": "0\n" * 2**25}))
    (tmp_path / "cut.zip").write_bytes(write_zip(tmp_path / "a.zip", e4_files()).read_bytes()[:900])
    with pytest.raises(InputError, match="archive cannot be read"):
        afwatch.read(tmp_path / "cut.zip")


@pytest.mark.parametrize("name", ["PLETH", "PPG, Fingertip PPG recorded using bedside monitor"])
def test_wfdb_channels_are_found_by_name_and_read_in_slices(tmp_path, monkeypatch, name):
    monkeypatch.setattr(slices, "IN_MEMORY", 100)
    signals = np.column_stack([ECG, np.cos(ECG), np.sin(ECG)])
    wfdb.wrsamp(
        "r", 250, ["mV"] * 3, ["II", "RESP", name], signals, fmt=["16"] * 3, write_dir=str(tmp_path)
    )
    for path, signal, column in (("r", None, 2), ("r.hea", "ecg", 0), ("r.dat", "ppg", 2)):
        np.testing.assert_allclose(
            afwatch.read(tmp_path / path, signal).samples[70:900][:, 0],
            signals[70:900, column],
            atol=1e-3,
        )
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:999])
    with pytest.raises(InputError, match="damaged or cut short"):
        afwatch.analyze(afwatch.read(tmp_path / "r"))


def write_edf(path, kind=edfio.Edf, signal=edfio.EdfSignal, **options):
    signals = [signal(ECG, 250, label="ECG I"), signal(PPG, 64, label="Pleth")]
    signals += [
        signal(np.full(1500, mg), 25, label=f"Accel {axis}", physical_range=(-2000, 2000))
        for axis, mg in zip("XYZ", (0.0, 600.0, 800.0), strict=True)
    ]
    kind(signals, **options).write(path)
    return path


@pytest.mark.parametrize("form", ["edf", "edf+", "bdf"])
def test_edf_in_any_form(tmp_path, monkeypatch, form):
    monkeypatch.setattr(slices, "IN_MEMORY", 100)
    options = {
        "edf+": {"annotations": [edfio.EdfAnnotation(1, None, "note")]},
        "bdf": {"kind": edfio.Bdf, "signal": edfio.BdfSignal},
    }
    path = write_edf(tmp_path / "no suffix", **options.get(form, {}))
    ppg, ecg = afwatch.read(path), afwatch.read(path, "ecg")
    np.testing.assert_allclose(ppg.samples[:][:, 0], PPG, atol=0.01)
    np.testing.assert_allclose(ecg.samples[333:777][:, 0], ECG[333:777], atol=1e-3)
    np.testing.assert_allclose(ppg.accel[5:6][0], [0, 0.6, 0.8], atol=1e-3)
    assert (ppg.fs, ecg.fs, ppg.accel_fs, afwatch.analyze(ecg).coverage) == (64, 250, 25, 1)


def test_a_pause_in_a_discontinuous_edf_is_a_gap(tmp_path):
    data = write_edf(tmp_path / "a.edf", annotations=[]).read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(59, 39, -1):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 30))
    (tmp_path / "a.edf").write_bytes(data)
    samples = afwatch.read(tmp_path / "a.edf").samples[:][:, 0]
    np.testing.assert_allclose(samples, np.insert(PPG, 40 * 64, [np.nan] * 30 * 64), atol=0.01)


def test_a_truncated_edf_is_read_with_a_warning_and_a_broken_one_refused(tmp_path):
    data = write_edf(tmp_path / "a.edf").read_bytes()
    (tmp_path / "a.edf").write_bytes(data[:-1000])
    with pytest.warns(AfwatchWarning):
        assert afwatch.read(tmp_path / "a.edf").duration == 58
    (tmp_path / "a.edf").write_bytes(data[:200])
    with pytest.raises(InputError, match="not a sound EDF"):
        afwatch.read(tmp_path / "a.edf")


def schema_of(name, value):
    if isinstance(value, dict):
        return {
            "type": "record",
            "name": name,
            "fields": [{"name": k, "type": schema_of(k, v)} for k, v in value.items()],
        }
    if isinstance(value, list):
        return {"type": "array", "items": schema_of(name, value[0])}
    return "long" if isinstance(value, int) else "double"


def test_embraceplus_avro(tmp_path):
    limits = {"physicalMin": -16, "physicalMax": 16, "digitalMin": -32768, "digitalMax": 32768}
    accel = {"timestampStart": 10**15 + 10**6, "samplingFrequency": 64.0, "imuParams": limits}
    accel |= {"x": [0] * 3776, "y": [-1024] * 3776, "z": [2048] * 3776}
    bvp = {"timestampStart": 10**15, "samplingFrequency": 64.0, "values": PPG.tolist()}
    record = {"rawData": {"bvp": bvp, "accelerometer": accel}}
    for name, content in (("a.avro", record), ("other.avro", {"steps": 1})):
        with (tmp_path / name).open("wb") as file:
            fastavro.writer(file, schema_of("root", content), [content])
    recording = afwatch.read(tmp_path / "a.avro")
    np.testing.assert_array_equal(recording.samples[:, 0], PPG)
    np.testing.assert_array_equal(recording.accel[63:65], [[np.nan] * 3, [0, -0.5, 1]])
    with pytest.raises(InputError, match="not EmbracePlus"):
        afwatch.read(tmp_path / "other.avro")


def test_the_odd_exports(data, cli):
    odd = data / "odd_exports"
    whole = afwatch.analyze(afwatch.read(data / "e4_stress_predict" / "S05.zip"))
    assert labels(afwatch.analyze(afwatch.read(odd / "e4_date_header"))) == labels(whole)[:24]
    assert "cut short" in cli("analyze", odd / "e4_truncated")[2]
    assert cli("analyze", odd / "e4_under_a_minute")[0] == 0
    assert "--fs" in cli("analyze", odd / "max30102_ir_25hz.log")[2]
    for name, options, signal in (
        ("max30102_ir_25hz.log", {"fs": 25}, "ppg"),
        ("galaxy_watch_ppg.csv", {}, "ppg"),
        ("polar_h10_ibi.csv", {}, "beats"),
    ):
        result = afwatch.analyze(afwatch.read(odd / name, **options))
        assert result.signal == signal
        assert 50 < 60 * len(result.beats) / result.duration < 110
        assert not result.burden


def test_every_wrist_export_is_read_and_none_alerts(data):
    with warnings.catch_warnings(action="ignore", category=AfwatchWarning):
        results = [
            afwatch.analyze(afwatch.read(path))
            for path in (data / "e4_stress_predict").glob("*.zip")
        ]
    assert len(results) == 35
    assert not any(result.alerts for result in results)
