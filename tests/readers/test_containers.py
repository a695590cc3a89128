"""NumPy, MATLAB, Parquet and Excel files."""

import datetime
import gzip
import io
import pickle
import struct
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

import afwatch
from afwatch import AfwatchWarning, InputError
from afwatch.readers import detect_format
from afwatch.readers.tables import arrays, parquet
from fuzzing import fuzz
from support import samples_of

PPG = np.round(samples_of(seconds=12, fs=50)[0], 4)
ECG = np.round(samples_of("ecg", seconds=12)[0], 4)
RR = np.random.default_rng(0).integers(500, 1100, 60)
NOON = datetime.datetime(2024, 3, 5, 12)


def check(recording, signal, values, fs):
    assert (recording.signal, recording.fs) == (signal, pytest.approx(fs))
    np.testing.assert_allclose(recording.samples[:][:, 0], values)


def save_hdf5(path, variables):
    """As MATLAB lays out version 7.3: transposed, with text as 16-bit numbers."""

    def put(group, name, value):
        if isinstance(value, dict):
            node = group.create_group(name)
            for key, item in value.items():
                put(node, key, item)
            return
        value = np.asarray(value)
        is_text = value.dtype.kind == "U"
        if is_text:
            rows = [row.ljust(value.itemsize // 4) for row in value.ravel().tolist()]
            value = np.array([[ord(letter) for letter in row] for row in rows], np.uint16)
        group[name] = np.atleast_2d(value).T
        group[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "5.mat": savemat,
    "7.mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "73.mat": save_hdf5,
}


@pytest.fixture(params=SAVERS)
def save(request, tmp_path):
    def save(**variables):
        SAVERS[request.param](tmp_path / request.param, variables)
        return tmp_path / request.param

    return save


def write_book(path, *sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


@pytest.mark.parametrize("name", ["fs", "Fs", "sampling_rate", "sampleRate", "srate", "fs_ecg"])
def test_a_vector_with_its_rate(save, name, monkeypatch):
    monkeypatch.setattr(arrays, "CHUNK_ROWS", 1000)
    path = save(ecg=ECG[None], age=61, notes=np.arange(9), **{name: 250})
    check(afwatch.read(path), "ecg", ECG, 250)
    with pytest.raises(InputError, match="disagrees"):
        afwatch.read(path, fs=360)


def test_each_signal_takes_its_own_rate(save):
    path = save(ecg=ECG, ppg=PPG, ecg_fs=250, ppg_fs=50, acc_fs=25)
    check(afwatch.read(path), "ppg", PPG, 50)
    check(afwatch.read(path, "ecg"), "ecg", ECG, 250)
    check(afwatch.read(path, channel="ecg"), "ecg", ECG, 250)
    path = save(ecg=ECG, ppg=PPG, fs=250)
    with pytest.raises(InputError, match="--fs"):
        afwatch.read(path)
    check(afwatch.read(path, fs=50), "ppg", PPG, 50)


def test_times_and_acceleration_beside_a_signal(save):
    recording = afwatch.read(
        save(t=np.arange(600) / 50, ppg=PPG, acc=np.tile([0, 0, 1.0], (600, 1)))
    )
    check(recording, "ppg", PPG, 50)
    assert recording.accel[:1].tolist() == [[0, 0, 1]]


@pytest.mark.parametrize(("count", "name"), [(3, "ecg"), (6, "ecg"), (20, "ecg"), (20, "x")])
def test_segments_are_not_one_signal(save, count, name):
    segments = np.array([np.roll(ECG, 77 * i) for i in range(count)])
    path = save(fs=250, **{name: segments})
    with pytest.raises(InputError, match=r"separate segments.*--channel"):
        afwatch.read(path, "ecg")
    check(afwatch.read(path, "ecg", channel=2), "ecg", segments[2], 250)


def test_leads_are_one_signal(save):
    assert afwatch.read(save(ecg=[ECG, -0.5 * ECG], fs=250)).channels == 2


@pytest.mark.parametrize("form", ["5.mat", "73.mat"])
def test_structs_and_the_exports_of_benches(tmp_path, form):
    path, wave = tmp_path / form, np.sin(np.arange(len(ECG)))
    SAVERS[form](path, {"s": {"ppg": {"v": PPG, "fs": 50}, "ekg": {"v": ECG, "fs": 250}}})
    check(afwatch.read(path), "ppg", PPG, 50)
    check(afwatch.read(path, "ecg"), "ecg", ECG, 250)
    biopac = {"data": np.column_stack([wave, ECG]), "labels": ["RSP100C", "ECG100C"]}
    SAVERS[form](path, biopac | {"isi": 4, "isi_units": "ms", "start_sample": 0})
    check(afwatch.read(path), "ecg", ECG, 250)
    labchart = {"data": np.concatenate([wave, ECG]), "titles": ["Breath", "ECG"]}
    labchart |= {"datastart": [1, 3001], "dataend": [3000, 6000], "samplerate": [100, 250]}
    SAVERS[form](path, labchart)
    check(afwatch.read(path), "ecg", ECG, 250)


def test_an_array_of_structs_gives_a_recording_for_each(tmp_path):
    people = np.array([(PPG, 50), (PPG[::-1], 64)], [("ppg", object), ("fs", object)])
    savemat(tmp_path / "a.mat", {"data": people})
    first, second = afwatch.read_all(tmp_path / "a.mat")
    check(first, "ppg", PPG, 50)
    check(second, "ppg", PPG[::-1], 64)


def test_a_bare_array(tmp_path):
    np.save(tmp_path / "rr.npy", RR.astype(">i2"))
    assert afwatch.read(tmp_path / "rr.npy", "beats").duration == pytest.approx(RR.sum() / 1000)
    np.save(tmp_path / "a.npy", np.asfortranarray([np.arange(600) / 50, PPG]))
    (tmp_path / "a.gz").write_bytes(gzip.compress((tmp_path / "a.npy").read_bytes()))
    check(afwatch.read(tmp_path / "a.gz", "ppg"), "ppg", PPG, 50)
    times = np.datetime64(NOON) + np.arange(600) * np.timedelta64(20, "ms")
    np.save(tmp_path / "a.npy", np.rec.fromarrays([times, PPG], names="time,ppg"))
    check(afwatch.read(tmp_path / "a.npy"), "ppg", PPG, 50)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled.",)


def test_nothing_is_unpickled(tmp_path):
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(Trap()))
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    np.savez(tmp_path / "a.npz", ecg=np.array([Trap()]), fs=250)
    for name in ("a.pkl", "a.npy", "a.npz"):
        with pytest.raises(InputError, match=r"never loads.*savez"):
            afwatch.read(tmp_path / name)
    np.savez(tmp_path / "a.npz", ecg=ECG, fs=250, about=np.array([Trap()]))
    with pytest.warns(AfwatchWarning, match="without its pickled"):
        check(afwatch.read(tmp_path / "a.npz"), "ecg", ECG, 250)


def test_huge_shapes_and_bombs_are_refused(tmp_path, monkeypatch):
    with (tmp_path / "shape.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    cell = io.BytesIO()
    savemat(cell, {"c": np.array([1, "a"], object)})
    huge = cell.getvalue().replace(struct.pack("<2i", 1, 2), struct.pack("<2i", 2**15, 2**15), 1)
    (tmp_path / "shape.mat").write_bytes(huge)
    for name in ("a.npz", "7.mat"):
        SAVERS[name](tmp_path / name, {"ecg": np.zeros(2**22 + 99), "fs": 250})
    save_hdf5(tmp_path / "73.mat", {"fs": 250})
    with h5py.File(tmp_path / "73.mat", "a") as file:
        file.create_dataset("ecg", (10**11, 1), float, chunks=True)
    monkeypatch.setattr(parquet, "_SMALL", 2**20)
    pd.DataFrame({"ecg": np.zeros(10**6)}).to_parquet(tmp_path / "a.parquet")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match=r"limit|not a sound"):
            afwatch.read(path)


def test_other_zips_are_left_alone(tmp_path):
    np.save(tmp_path / "a.npy", RR)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.npy", "a.npy")
    assert detect_format(tmp_path / "a.zip") not in ("numpy", "excel")


@pytest.mark.parametrize("clock", ["dates", "zoned", "durations", "seconds"])
def test_parquet_by_row_groups(tmp_path, monkeypatch, clock):
    monkeypatch.setattr(parquet, "CHUNK_ROWS", 250)
    elapsed = pd.to_timedelta(np.arange(600) * 20, "ms")
    index = {
        "dates": NOON + elapsed,
        "zoned": (NOON + elapsed).tz_localize("UTC"),
        "durations": elapsed,
        "seconds": elapsed.total_seconds(),
    }[clock]
    values = np.where(np.arange(600) == 300, np.nan, PPG)
    frame = pd.DataFrame({"who": pd.Categorical(["a"] * 600), "ppg": values}, index)
    frame.to_parquet(tmp_path / "a.parquet", row_group_size=200)
    check(afwatch.read(tmp_path / "a.parquet"), "ppg", values, 50)


def test_parquet_with_a_segment_in_each_row_is_refused(tmp_path):
    frame = pd.DataFrame({"label": range(5), "ppg": [PPG] * 5})
    frame.to_parquet(tmp_path / "a.parquet")
    with pytest.raises(InputError, match="explode"):
        afwatch.read(tmp_path / "a.parquet", fs=50)
    frame[:1].explode("ppg").to_parquet(tmp_path / "a.parquet", index=False)
    check(afwatch.read(tmp_path / "a.parquet", fs=50), "ppg", PPG, 50)


@pytest.mark.parametrize("clock", ["dates", "times", "durations"])
def test_excel_with_a_title_units_and_cells_of_time(tmp_path, clock):
    steps = [datetime.timedelta(milliseconds=20 * i) for i in range(600)]
    times = {"dates": [NOON + s for s in steps], "times": [(NOON + s).time() for s in steps]}
    values = [None if i == 300 else value for i, value in enumerate(PPG)]
    rows = [["Ward study"], [], ["Time", "PPG"], ["(hh:mm:ss)", "mV"]]
    rows += zip(times.get(clock, steps), values, strict=True)
    path = write_book(tmp_path / "a.xlsx", [["Notes"], ["Age", 61]], rows)
    check(afwatch.read(path), "ppg", np.array(values, float), 50)


def test_each_sheet_is_a_recording(tmp_path):
    sheets = [[["RR (ms)"], *([int(rr)] for rr in part)] for part in (RR, RR[:30])]
    found = list(afwatch.read_all(write_book(tmp_path / "a.xlsx", *sheets)))
    assert [r.name[-7:] for r in found] == ["#sheet1", "#sheet2"]
    assert [r.duration for r in found] == pytest.approx([RR.sum() / 1e3, RR[:30].sum() / 1e3])


def test_a_workbook_that_defines_entities_is_refused(tmp_path):
    with zipfile.ZipFile(write_book(tmp_path / "a.xlsx", [[800]] * 20), "a") as archive:
        archive.writestr("xl/more.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(InputError, match="not a sound Excel"):
        afwatch.read(tmp_path / "a.xlsx")


def write(path):
    if path.suffix == ".xlsx":
        write_book(path, [["rr"], *([int(rr)] for rr in RR)])
    elif path.suffix == ".parquet":
        pd.DataFrame({"rr": RR}).to_parquet(path)
    elif path.suffix == ".npy":
        np.save(path, RR)
    else:
        variables = {"rr": RR, "about": "text"}
        SAVERS[path.name](path, variables if path.suffix == ".npz" else {"s": variables})
    return path


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("a.parquet", "pyarrow.parquet", "parquet"),
        ("73.mat", "h5py", "matlab"),
    ],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, name, module, extra):
    path = write(tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf'pip install "afwatch\[{extra}\]"'):
        afwatch.read(path)


@pytest.mark.parametrize("name", [*SAVERS, "a.npy", "a.parquet", "a.xlsx"])
def test_damage_gives_a_result_or_an_error(tmp_path, name):
    path = write(tmp_path / name)
    assert afwatch.read(path, "beats").duration == pytest.approx(RR.sum() / 1000)
    assert fuzz(path, signal="beats")
