"""The ECG files of the Apple Watch and the Galaxy Watch."""

import gzip
import re

import numpy as np
import pytest

import afwatch
from afwatch import InputError
from afwatch.readers import detect_format
from afwatch.readers.formats import watch_ecg
from fuzzing import fuzz
from readers.watch_files import BORN, ECG, ENGLISH, PERSON, ecg_csv, saved

ARABIC = str.maketrans("0123456789.", "".join(map(chr, range(0x660, 0x66A))) + "\u066b")


def comma(value):
    return str(value).replace(".", ",")


def translated(rate, lead, unit):
    return (
        f"名前,{PERSON}\n生年月日,{BORN}/02/03\n記録日,2024-03-05 09:30:00 +0100\n分類,洞調律\n"
        f"症状,\nソフト,2\nデバイス,Watch\nレート,{rate}\n\n\nリード,{lead}\n単位,{unit}\n\n"
    )


GERMAN = ecg_csv(ENGLISH.replace("511.562 hertz", "511,562\xa0Hertz"), comma)
VARIANTS = {
    "english": ecg_csv(),
    "decimal commas": GERMAN,
    "quoted": ecg_csv(
        translated('"511,562 hertz"', "Dérivation I", "µV"), lambda v: f'"{comma(v)}"'
    ),
    "japanese": ecg_csv(translated("511.562ヘルツ", "第\u2160誘導", "μV")),
    "russian": ecg_csv(translated("511,562 Гц", "Отведение 1", "мкВ"), comma),
    "arabic": ecg_csv(
        translated("511.562 هرتز".translate(ARABIC), "الأول", "ميكروفولت"),
        lambda v: "\u061c" + str(v).translate(ARABIC),
    ),
    "true minus": GERMAN.replace("\n-", "\n\u2212"),
    "thousands": ecg_csv(write=lambda v: f"{v:,}"),
    "spaced thousands": ecg_csv(write=lambda v: comma(f"{v:_}").replace("_", "\u202f")),
    "padded": "\ufeff" + ecg_csv().replace("\n", ",\r\n"),
    "semicolons": GERMAN.replace(",", ";").replace("\n", ";\r\n"),
    "tabs": ecg_csv().replace(",", "\t"),
    "double spaced": ecg_csv().replace("\n", "\r\r\n"),
    "no name": ecg_csv().split("\n", 2)[2],
    "bare name": "Name\n" + ecg_csv().split("\n", 1)[1],
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_any_language_and_spreadsheet_gives_the_same_reading(tmp_path, variant):
    recording = afwatch.read(saved(tmp_path / "ecg.csv", VARIANTS[variant]))
    assert (recording.signal, recording.fs) == ("ecg", 511.562)
    assert recording.start.isoformat() == "2024-03-05T09:30:00+01:00"
    assert np.array_equal(recording.samples[:, 0], ECG)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_other_encodings_and_gzip(tmp_path, encoding):
    path = saved(tmp_path / "ecg.csv.gz", gzip.compress(GERMAN.encode(encoding)))
    assert np.array_equal(afwatch.read(path).samples[:, 0], ECG)


def test_galaxy_watch(tmp_path):
    header = (
        f"\ufeffName,{PERSON}\nCreated time,2024-03-05 09:30:00\nAverage heart rate,112\n"
        "Device,Galaxy Watch6\nSampling rate,500.000 Hz\n\nLead,Lead I\nUnit,mV\n\n"
    )
    recording = afwatch.read(saved(tmp_path / "ecg.csv", ecg_csv(header) + ",\n"))
    assert (recording.fs, len(recording.samples)) == (500, len(ECG))
    assert (recording.start.isoformat(), recording.stated.heart_rate) == (
        "2024-03-05T09:30:00",
        112,
    )


def test_a_lost_sample_keeps_its_time(tmp_path):
    text = ecg_csv(write=lambda v: '""' if v == ECG[100] else v)
    samples = afwatch.read(saved(tmp_path / "ecg.csv", text)).samples[:, 0]
    assert len(samples) == len(ECG)
    assert np.flatnonzero(np.isnan(samples)).tolist() == [100]


def test_a_date_of_birth_is_never_the_start(tmp_path):
    header = re.sub('"Feb.*\n.*', f"{BORN}-02-03 00:00:00", ENGLISH)
    assert afwatch.read(saved(tmp_path / "ecg.csv", ecg_csv(header))).start is None


def test_advice_works(tmp_path):
    path = saved(tmp_path / "ecg.csv", ecg_csv(ENGLISH.replace("511.562 hertz", "")))
    with pytest.raises(InputError, match="Give it with --fs"):
        afwatch.read(path)
    assert afwatch.read(path, fs=512, channel="I", signal="ecg").fs == 512
    saved(path, ecg_csv())
    for options in ({"fs": 250}, {"signal": "ppg"}):
        with pytest.raises(InputError, match=r"Leave --\w+ out"):
            afwatch.read(path, **options)


def test_two_files_joined_are_refused_without_a_name(tmp_path):
    with pytest.raises(InputError, match=f"Line {len(ECG) + 14} is not a sample") as error:
        afwatch.read(saved(tmp_path / "ecg.csv", ecg_csv() * 2))
    assert PERSON not in str(error.value)


@pytest.mark.parametrize(
    "header",
    [
        "Date,2024-03-05 09:30:00\nRate,100 Hz\nUnit,mV\n\n",
        "# Lead,I\n# Rate,512 Hz\n\n",
        "Lead,I\nRate,512 Hz\nindex,ecg\n",
        "ecg\nmV\n",
    ],
)
def test_other_tables_are_left_alone(tmp_path, header):
    assert detect_format(saved(tmp_path / "a.csv", ecg_csv(header))) != "watch-ecg"


def test_a_file_without_samples_is_refused_without_a_name(tmp_path):
    with pytest.raises(InputError, match="is empty") as error:
        afwatch.read(saved(tmp_path / "ecg.csv", ENGLISH))
    assert PERSON not in str(error.value)


def test_size_limit(tmp_path):
    path = saved(tmp_path / "ecg.csv", ecg_csv() + "0\n" * (watch_ecg.MAX_BYTES // 2))
    with pytest.raises(InputError, match="limit of 16 MiB"):
        afwatch.read(path)


def test_fuzz(tmp_path):
    assert 0 < fuzz(saved(tmp_path / "ecg.csv", GERMAN), 40, format="watch-ecg") < 40
