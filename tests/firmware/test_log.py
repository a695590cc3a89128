import errno
import json
import re
import shutil
from array import array

import numpy as np
import pytest

from afwatch import InputError
from afwatch.firmware.log import load_log, records_in
from afwatch_device import codes
from afwatch_device.firmware.journal import ALERT_RECORD, Journal
from afwatch_device.firmware.store import Store
from support import STORED


def live_through(journal, verdicts, start=0, alert_every=0):
    """Give a journal the events of a pipeline with 10 s windows."""
    since = start
    for i, verdict in enumerate(verdicts):
        second = start + 10 * i
        journal.signal_second = journal.uptime = second + 55
        before = journal.verdict
        journal.take(codes.WINDOW, second, verdict, 0)
        if verdict != before:
            if before == codes.AF:
                journal.take(codes.EPISODE, since, second, codes.AF)
            since = second
        if alert_every and i % alert_every == alert_every - 1:
            for beat in range(70):
                journal.take(codes.BEAT, second - 70 + beat, 37 * beat % 500, 255)
            journal.take(codes.ALERT, second + 55, max(second - 350, 0), 360)


def test_a_write_cut_at_any_byte_loses_only_that_record(tmp_path):
    journal = Journal(Store(str(tmp_path / "whole")), 10)
    journal.note_clock()
    live_through(journal, [0] * 20 + [1] * 50 + [0] * 300 + [1] * 5 + [-1], alert_every=200)
    (file,) = (tmp_path / "whole").iterdir()
    data = file.read_bytes()
    whole = list(records_in(data))
    ends = np.cumsum([0] + [5 + data[at + 2] for at in starts_of(data)])[1:]
    assert len({record.kind for record in whole}) == 4
    for cut in range(len(data) + 1):
        folder = tmp_path / str(cut)
        folder.mkdir()
        (folder / file.name).write_bytes(data[:cut])
        Store(str(folder)).append(ALERT_RECORD, array("i", [999, 9]), 2)
        *kept, added = filter(None, records_in((folder / file.name).read_bytes()))
        assert kept == whole[: np.sum(ends <= cut)]
        assert added.values == [999, 9]
        assert not kept or added.run != kept[-1].run


def starts_of(data):
    at = 0
    while at < len(data):
        yield at
        at += 5 + data[at + 2]


def test_thirty_of_the_worst_days_fit_in_256_kib(tmp_path):
    # An episode every 40 s and an alert every 7 min, for 45 days.
    journal = Journal(Store(str(tmp_path)), 10)
    journal.epoch = 2 * 10**8
    live_through(journal, [1, 1, 1, -4] * (45 * 2160), alert_every=42)
    assert sum(-(-file.stat().st_size // 4096) * 4096 for file in tmp_path.iterdir()) <= 256 * 1024
    log = load_log(tmp_path)
    assert len(log["hours"]) >= 30 * 24
    assert {(hour["burden"], hour["coverage"]) for hour in log["hours"]} == {(1, 0.75)}
    # Episodes are merged rather than dropped, and no alert is lost.
    first, last = log["episodes"][0], log["episodes"][-1]
    assert (
        sum(episode["parts"] for episode in log["episodes"])
        == (last["end"] + 10 - first["start"]) / 40
    )
    assert set(np.diff([alert["time"] for alert in log["alerts"]])) == {420}


def test_a_full_file_system_stops_nothing_and_logging_resumes(tmp_path, monkeypatch):
    store = Store(str(tmp_path))
    journal = Journal(store, 10)

    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch:
        patch.setattr("afwatch_device.firmware.store.open", full, raising=False)
        live_through(journal, [1, 0] * 3)
    live_through(journal, [1, 0], start=60)
    assert store.failures == 3
    assert [episode["start"] for episode in load_log(tmp_path)["episodes"]] == [60]


def test_an_episode_that_a_power_cut_ended_is_known_to_the_hour(tmp_path):
    live_through(Journal(Store(str(tmp_path)), 10), [0] * 100 + [1] * 700)
    (episode,) = load_log(tmp_path)["episodes"]
    assert (episode["start"], episode["end"], episode["finished"]) == (1000, 7200, False)


def test_an_hours_heart_rate_leaves_out_unreadable_time(tmp_path):
    journal = Journal(Store(str(tmp_path)), 10)
    for second in range(7300):
        noisy = second >= 1800
        for millisecond in (0, 250, 500, 750) if noisy else (0, 500):
            journal.take(codes.BEAT, second, millisecond, 255 * (second > 0))
        if second >= 50 and second % 10 == 0:  # Verdicts come late.
            journal.take(codes.WINDOW, second - 50, 0 if second - 50 < 1800 else -4, 0)
    assert [hour["heart_rate"] for hour in load_log(tmp_path)["hours"]] == [120, None]


def test_the_boards_clock_corrects_the_sensors_and_dates_the_past(tmp_path):
    journal = Journal(Store(str(tmp_path)), 10)
    journal.note_clock()
    journal.take(codes.EPISODE, 5000, 5100, codes.AF)
    assert load_log(tmp_path)["episodes"][0]["date"] is None
    journal.signal_second, journal.uptime, journal.epoch = 10000, 10200, 86400
    journal.note_clock()
    assert load_log(tmp_path)["episodes"][0]["date"] == "2020-01-02T01:25:00Z"


def test_a_version_1_log_opens_whole(cli):
    saved = json.loads((STORED / "log-v1.json").read_text())
    assert load_log(STORED / "log-v1") == saved == load_log(STORED / "log-v1.json")
    assert [(e["start"], e["end"]) for e in saved["episodes"]] == [(200, 700), (5000, 6000)]
    assert cli("log", STORED / "log-v1", "--csv")[1].count("\nalert,") == 2


def test_a_version_2_log_opens_whole(cli, tmp_path):
    # The periodic mode on a simulated pulse, with AF from 800 s to 1,880 s.
    saved = json.loads((STORED / "log-v2.json").read_text())
    assert load_log(STORED / "log-v2") == saved == load_log(STORED / "log-v2.json")
    hour = saved["hours"][0]
    assert hour["burden"] == pytest.approx(0.3, abs=0.04)
    assert hour["sampled_seconds"] < 1800
    assert hour["coverage"] > 0.95
    cli("log", STORED / "log-v2", "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    burden, coverage = map(float, re.findall(r"<dd>([\d.]+)%", page))
    assert burden < 35 < 95 < coverage
    assert "scheduled readings alone" in page


@pytest.mark.parametrize("name", ["000000.v2", "000001.v2"])
def test_a_folder_with_both_versions_reads_as_one(tmp_path, name):
    shutil.copy(STORED / "log-v1" / "000000.v1", tmp_path)
    shutil.copy(STORED / "log-v2" / "000000.v2", tmp_path / name)
    old, new, both = map(load_log, (STORED / "log-v1", STORED / "log-v2", tmp_path))
    for key in ("runs", "hours", "episodes", "alerts"):
        later = [entry | {"run": entry["run"] + len(old["runs"])} for entry in new[key]]
        assert both[key] == old[key] + later


def test_an_hour_without_a_reading_has_no_coverage(cli, tmp_path):
    class Never:
        def marks(self, second):
            return 0

    live_through(Journal(Store(str(tmp_path / "log")), 10, Never()), [-codes.MISSING] * 360)
    (hour,) = load_log(tmp_path / "log")["hours"]
    assert (hour["sampled_seconds"], hour["coverage"], hour["burden"]) == (0, None, None)
    cli("log", tmp_path / "log", "-o", tmp_path / "log.json")
    assert cli("log", tmp_path / "log.json", "--report", tmp_path / "report.html")[0] == 0


def test_faults_are_read_and_saved_with_the_log(cli, tmp_path):
    (tmp_path / "faults.v1").write_text("12\t86400\t1\tValueError\tread\tno such pin\n")
    (fault,) = load_log(tmp_path)["faults"]
    assert (fault["message"], fault["date"]) == ("no such pin", "2020-01-02T00:00:00Z")
    cli("log", tmp_path, "-o", tmp_path / "log.json")
    assert load_log(tmp_path / "log.json")["faults"] == [fault]


def test_the_store_goes_on_after_version_1_and_drops_its_files_in_turn(tmp_path):
    shutil.copy(STORED / "log-v1" / "000000.v1", tmp_path)
    store, values = Store(str(tmp_path)), array("i", [10**8] * 60)
    store.append(ALERT_RECORD, values, 60)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["000000.v1", "000001.v2"]
    for _ in range(1100):
        store.append(ALERT_RECORD, values, 60)
    assert [file.suffix for file in tmp_path.iterdir()] == [".v2"] * 16


def test_a_newer_log_is_refused_and_not_misread(tmp_path):
    shutil.copy(STORED / "log-v1" / "000000.v1", tmp_path / "000000.v3")
    with pytest.raises(InputError, match="Upgrade afwatch"):
        load_log(tmp_path)
