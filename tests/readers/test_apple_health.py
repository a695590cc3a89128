"""Apple Health's export, and the beat lists in its XML."""

import shutil
import tracemalloc

import numpy as np
import pytest

import afwatch
from afwatch import AfwatchWarning, InputError
from afwatch.readers import detect_format, parts
from afwatch.readers.formats import apple_beats
from fuzzing import fuzz
from readers.watch_files import PERSON, beat_record, clock, ecg_csv, health_xml, saved

BEATS = afwatch.simulate("beats", "af", 60).beats
RECORD = beat_record(BEATS)
CLOCKS = {
    "24 hours": clock,
    "12 hours": lambda t: clock(t, "{h12}:{m:02}:{s:05.2f}\u202f{half}M"),
    "escaped": lambda t: clock(t, "{h12}:{m:02}:{s:05.2f}&#8239;{half}M"),
    "comma": lambda t: clock(t).replace(".", ","),
    "words first": lambda t: clock(t, "午後{h12}:{m:02}:{s:05.2f}"),
    "dots": lambda t: clock(t).replace(".", ",").replace(":", "."),
    "letters": lambda t: clock(t, "{h} h {m:02} min {s:05.2f} s"),
}


@pytest.mark.parametrize("form", CLOCKS)
@pytest.mark.parametrize(
    ("time", "zone"), [("09:30:00", 0), ("23:59:30", 0), ("12:59:41", 0), ("09:14:50", 20700)]
)
def test_any_clock_gives_the_same_beats(tmp_path, form, time, zone):
    record = beat_record(BEATS, f"2024-03-05 {time} +0100", CLOCKS[form], zone=zone)
    recording = afwatch.read(saved(tmp_path / "export.xml", health_xml(record)))
    assert recording.samples[:, 0] == pytest.approx(BEATS, abs=0.015)
    assert not recording.unseen[1:].any()
    assert recording.start.isoformat() == f"2024-03-05T{time}+01:00"


@pytest.mark.parametrize("rate", [40, 70, 150])
def test_skipped_beats_break_the_chain_and_are_no_af(tmp_path, rate):
    beats = afwatch.simulate("beats", "sinus", 60, rate=rate).beats
    skip = {5, 6, 12, 20, 21, 22, 30}
    recording = afwatch.read(saved(tmp_path / "a.xml", health_xml(beat_record(beats, skip=skip))))
    times = recording.samples[:, 0]
    assert recording.unseen[1:].sum() == 4
    kept = [i for i in range(1, len(beats)) if i not in skip]
    chained = np.diff(times)[~recording.unseen[1:]]
    assert chained == pytest.approx(beats[kept] - beats[np.subtract(kept, 1)], abs=0.03)
    assert not afwatch.analyze(recording).burden


def test_it_states_its_duration_and_rate(tmp_path):
    stated = afwatch.read(saved(tmp_path / "a.xml", health_xml(RECORD))).stated
    assert stated.seconds == int(BEATS[-1])
    assert stated.heart_rate == pytest.approx(60 / np.median(np.diff(BEATS)), abs=1)


@pytest.fixture(params=["folder", "zip"])
def export(tmp_path, request):
    root = tmp_path / "書き出し" / "apple_health_export"
    saved(
        root / "書き出したデータ.xml",
        health_xml(beat_record(BEATS, "2023-01-02 03:04:05 +0100"), RECORD),
    )
    saved(root / "export_cda.xml", f"<ClinicalDocument>{PERSON}</ClinicalDocument>")
    saved(root / "workout-routes" / "route.gpx", "<gpx/>")
    saved(root / "心電図" / "ecg_2024-03-05.csv", ecg_csv())
    if request.param == "folder":
        return root
    return shutil.make_archive(root.parent, "zip", root.parent)


def test_an_export_gives_its_ecgs_and_then_its_beats(export):
    found = [(part.label, part.load().signal) for part in parts(export)]
    assert found == [
        ("2024-03-05T09:30:00", "ecg"),
        ("2023-01-02T03:04:05", "beats"),
        ("3", "beats"),
    ]
    assert [r.signal for r in afwatch.read_all(export, signal="beats")] == ["beats"] * 2
    assert afwatch.read(export, signal="ecg").fs == 511.562
    with pytest.raises(InputError, match="Leave --signal out"):
        afwatch.read(export, signal="ppg")


def test_a_folder_with_other_recordings_is_not_an_export(tmp_path):
    saved(tmp_path / "export.xml", health_xml(RECORD))
    assert detect_format(tmp_path) == "apple-health"
    saved(tmp_path / "rr.csv", "800\n810\n")
    assert detect_format(tmp_path) != "apple-health"


@pytest.mark.parametrize("block", [7, 1000, 4099])
def test_records_across_blocks(tmp_path, monkeypatch, block):
    monkeypatch.setattr(apple_beats, "_BLOCK", block)
    found = list(afwatch.read_all(saved(tmp_path / "a.xml", health_xml(*[RECORD] * 3))))
    assert [(len(r.samples), r.start.hour) for r in found] == [(len(BEATS), 9)] * 3


def test_a_large_export_takes_little_memory(tmp_path):
    steps = '<Record type="HKQuantityTypeIdentifierStepCount" value="12"/>\n' * 500_000
    path = saved(tmp_path / "a.xml", health_xml(steps, RECORD))
    tracemalloc.start()
    recording = afwatch.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(recording.samples) == len(BEATS)
    assert peak < len(steps) / 3


def test_a_cut_export_gives_its_whole_lists_and_warns(tmp_path):
    path = saved(tmp_path / "a.xml", health_xml(RECORD, RECORD)[:-500])
    with pytest.warns(AfwatchWarning, match="cut short"):
        assert len(list(afwatch.read_all(path))) == 1


REFUSED = {
    "entities": health_xml(RECORD, dtd='<!ENTITY a "b">'),
    "no recording": health_xml(),
    "backward": health_xml(beat_record(BEATS, write=lambda t: clock(86000 - t))),
    "fraction": health_xml(beat_record(BEATS, write=lambda t: clock(t)[:-3])),
    "over the limit": health_xml(RECORD.replace("</Record>", "") * 400),
    "whole export": f"<ClinicalDocument><name>{PERSON}</name></ClinicalDocument>",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(tmp_path, cause):
    with pytest.raises(InputError, match=rf"a\.xml: .*{cause}") as error:
        afwatch.read(saved(tmp_path / "a.xml", REFUSED[cause]))
    assert PERSON not in str(error.value)


def test_fuzz(tmp_path):
    path = saved(tmp_path / "export" / "export.xml", health_xml(RECORD))
    assert 0 < fuzz(path, format="apple-beats") < 60
    saved(path.parent / "electrocardiograms" / "ecg.csv", ecg_csv())
    archive = tmp_path / shutil.make_archive(path.parent, "zip", path.parent)
    assert fuzz(archive, 30, format="apple-health") > 0
