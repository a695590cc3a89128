import errno
import json
import re
import shutil
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

import afwatch
from afwatch import InputError
from afwatch.errors import AfwatchWarning
from afwatch.firmware.assembly import emit_run
from afwatch.firmware.board_file import load_board
from afwatch.firmware.bundle import APP, make_bundle
from afwatch.firmware.log import load_log, parse_log
from afwatch_device.codes import AF, GAP, SAMPLE_LIMIT, WINDOW
from afwatch_device.firmware.journal import Journal
from afwatch_device.firmware.store import Store
from afwatch_device.firmware.strips import Strips
from evidence import Wearable
from support import STORED

QUICK = {"sustain": 60, "quiet": 0}


def kept(tmp_path, **changes):
    settings = {"signal": 0, "rate": 25, "channels": 1, "group": 1, "window": 10, "seconds": 40}
    return Strips(**settings | {"budget": 3 * 4096} | changes), Store(str(tmp_path))


def alert(strips, store, values, end):
    strips.feed(array("i", values), len(values))
    strips.note_window(end - 10, AF)
    strips.note_alert(end, 0, store)
    strips.save()


@pytest.mark.parametrize(
    ("signal", "rate", "channels", "thinned"),
    [
        ("ppg", 25, 1, 25),
        ("ppg", 200, 1, 50),
        ("ecg", 128, 1, 128),
        ("ecg", 250, 3, 125),
        ("ecg", 512, 1, 128),
        ("ecg", 257, 2, 257),
    ],
)
def test_a_strip_is_the_af_that_completed_the_alert(cli, tmp_path, signal, rate, channels, thinned):
    # The AF is over by the time of the alert, so the latest signal would be the wrong one.
    rhythm = "sinus:60,af:90,sinus:100"
    band = Wearable(tmp_path / "log", signal, rhythm, rate, channels, swing=30000, alert=QUICK)
    band.run(230)
    band.firmware.set_time(86400)
    log = load_log(tmp_path / "log")
    (strip,), (raised,) = log["strips"], log["alerts"]
    assert (strip["run"], strip["alert"], strip["rate"]) == (1, raised["time"], thinned)
    assert 60 <= strip["start"] == strip["end"] - 30 <= 120 < 150 < raised["time"]
    assert [window["label"] for window in strip["windows"]] == ["af"] * 3
    fed = band.fed()[strip["start"] * rate : strip["end"] * rate]
    means = fed.reshape(-1, rate // thinned, channels).mean(axis=1)
    assert np.abs(np.array(strip["samples"]).T - means).max() < 0.005 * np.ptp(means)

    cli("log", tmp_path / "log", "-o", tmp_path / "log.json")
    code, output, _ = cli("log", tmp_path / "log.json", "--strips", tmp_path / "strips")
    recording = afwatch.read(output.strip())
    assert code == 0 and recording.start.isoformat().replace("+00:00", "Z") == strip["date"]
    assert recording.samples.T.tolist() == strip["samples"]
    assert len(afwatch.analyze(recording).beats) > 30


@pytest.mark.parametrize("name", ["svm", "corino2017", "eerikainen2018", "lemay2016", "spot-ppg"])
def test_the_ring_reaches_back_far_enough_for_any_model(tmp_path, name):
    band = Wearable(tmp_path, "ppg", "af:400", 50, model=name, alert=QUICK)
    band.run(390)
    strip = load_log(tmp_path)["strips"][0]
    assert strip["end"] - strip["start"] == 30
    assert [strip["windows"][0]["start"], strip["windows"][-1]["end"]] == [
        strip["start"],
        strip["end"],
    ]
    fed = band.fed()[50 * strip["start"] : 50 * strip["end"], 0]
    assert np.abs(strip["samples"][0] - fed).max() <= 2


@given(
    st.lists(st.integers(-SAMPLE_LIMIT, SAMPLE_LIMIT) | st.just(GAP), min_size=25, max_size=25),
    st.integers(0, 24),
)
def test_a_sample_errs_by_under_a_hundredth_of_its_seconds_steepest_step(
    tmp_path_factory, values, shift
):
    values = [value if value == GAP else value >> shift for value in values]
    folder = tmp_path_factory.mktemp("strip")
    alert(*kept(folder), values * 10, 10)
    got = load_log(folder)["strips"][0]["samples"][0][:25]
    assert [value is None for value in got] == [value == GAP for value in values]
    pairs = np.array(
        [pair for pair in zip(got, values, strict=True) if pair[0] is not None]
    ).reshape(-1, 2)
    steepest = np.abs(np.diff(pairs[:, 1])).max(initial=0)
    assert np.abs(pairs[:, 0] - pairs[:, 1]).max(initial=0) <= steepest // 127


def test_strips_keep_to_their_budget_and_the_newest_stay(tmp_path):
    strips, store = kept(tmp_path)
    for i in range(1, 9):
        alert(strips, store, [i] * 750, 30 * i)
        assert len(list(tmp_path.iterdir())) == min(i, 3)
    assert [strip["samples"][0][0] for strip in load_log(tmp_path)["strips"]] == [6, 7, 8]


class PowerCut(BaseException):
    pass


def test_a_power_cut_at_any_byte_harms_nothing_else(tmp_path, monkeypatch):
    wave = list(range(750))
    alert(*kept(tmp_path), wave, 30)
    whole = load_log(tmp_path)
    size = (tmp_path / "strip000000.v1").stat().st_size

    class Dying:
        def __init__(self, path, mode):
            self.file, self.left = open(path, mode, buffering=0), cut  # noqa: SIM115

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self.file.close()
            raise PowerCut  # At the latest, before the rename.

        def write(self, data):
            self.left -= self.file.write(data[: self.left])
            return len(data)

    strips, store = kept(tmp_path)
    strips.feed(array("i", wave), 750)
    with monkeypatch.context() as patch:
        patch.setattr("afwatch_device.firmware.strips.open", Dying, raising=False)
        for cut in range(size + 1):
            with pytest.raises(PowerCut):
                alert(strips, store, [], 30)
            assert (tmp_path / "strip.new").stat().st_size == cut
            assert load_log(tmp_path) == whole
    alert(*kept(tmp_path), wave, 30)
    assert load_log(tmp_path)["strips"] == whole["strips"] * 2


@pytest.mark.filterwarnings("ignore:.*is damaged")
def test_a_strip_that_the_file_system_tore_or_changed_has_gaps_and_no_wrong_sample(tmp_path):
    alert(*kept(tmp_path), range(250), 10)
    data = (tmp_path / "strip000000.v1").read_bytes()
    for at in range(len(data)):
        for spoilt in (data[:at], data[:at] + bytes([data[at] ^ 16]) + data[at + 1 :]):
            for strip in parse_log({"strip000000.v1": spoilt}).get("strips", []):
                (samples,) = strip["samples"]
                assert None in samples and all(v in (i, None) for i, v in enumerate(samples))


def test_a_full_file_system_costs_only_the_strip(tmp_path, monkeypatch):
    def full(path, mode):
        open(path, mode).close()
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr("afwatch_device.firmware.strips.open", full, raising=False)
    band = Wearable(tmp_path, "ppg", "af:200", 50, alert=QUICK)
    band.run(150)
    assert [file.name for file in tmp_path.iterdir()] == ["000000.v2"]
    assert len(load_log(tmp_path)["alerts"]) == 1 == band.firmware.store.failures


def test_stopping_just_after_an_alert_keeps_its_strip(tmp_path):
    band = Wearable(tmp_path, "ppg", "af:200", 50, alert=QUICK)
    while not band.firmware.alerted:
        band.run(0.2)
    assert "strips" not in load_log(tmp_path)
    band.firmware.close()
    assert len(load_log(tmp_path)["strips"]) == 1


def test_a_version_1_strip_opens_whole_beside_a_log_of_either_version(tmp_path):
    saved = json.loads((STORED / "log-strips.json").read_text())
    assert load_log(STORED / "log-strips") == saved == load_log(STORED / "log-strips.json")
    shutil.copy(STORED / "log-strips" / "strip000000.v1", tmp_path)
    shutil.copy(STORED / "log-v1" / "000000.v1", tmp_path)
    mixed = load_log(tmp_path)
    assert mixed.pop("strips") == [saved["strips"][0] | {"run": None}]
    assert mixed == load_log(STORED / "log-v1")
    (tmp_path / "strip000000.v1").rename(tmp_path / "strip000000.v2")
    with pytest.warns(AfwatchWarning, match="Upgrade afwatch"):
        assert "strips" not in load_log(tmp_path)


def test_a_board_holds_only_the_parts_that_it_uses():
    board = replace(load_board("wristband-rp2040"), model="svm")
    model = board.own_model()

    def built(heap=2**20, **keys):
        return make_bundle(model, board.source, "bytecode", replace(board, **keys), heap)[APP]

    assert b"Strips" in built() and b"Stream" in built()
    bare = built(stream=False, strip_kib=0)
    assert b"Strips" not in bare and b"Stream" not in bare and b"escape" not in bare
    with pytest.raises(InputError, match="heap") as refusal:
        built(1, stream=True, strip_kib=96)
    tight = int(re.search(r"about ([\d,]+)", str(refusal.value))[1].replace(",", "")) - 1
    with pytest.warns(AfwatchWarning, match="no room to keep strips"):
        assert built(tight) == built(strip_kib=0)
    with pytest.raises(InputError, match="takes 12 KiB"):
        emit_run(
            replace(load_board("armband-rp2040"), strip_kib=8), afwatch.load_model("default-ecg")
        )


def test_a_peer_that_keeps_asking_for_the_open_hour_cannot_wear_the_log_out(tmp_path):
    journal = Journal(Store(str(tmp_path)), 10)
    for second in range(0, 10 * 86400, 10):
        journal.take(WINDOW, second, 0, 0)
        journal.checkpoint()
    journal.close()
    assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 8100 + 240 * 300
    assert sum(hour["readable_seconds"] for hour in load_log(tmp_path)["hours"]) == 10 * 86400
