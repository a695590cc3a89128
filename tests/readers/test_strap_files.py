"""Polar's logs and .hrm files, and FIT activities."""

import gzip
import struct
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from fitdecode.utils import compute_crc

import afwatch
from afwatch import AfwatchWarning, InputError
from afwatch.readers.formats import garmin_fit, polar_hrm, strap_log
from fuzzing import fuzz

MS = np.rint(1000 * np.diff(afwatch.simulate("beats", "af", 60, rate=85).beats)).astype(int)
ENDS = MS.cumsum() / 1000
START = datetime(2024, 3, 5, 9, 30)
FIT_START = int((START - datetime(1989, 12, 31)).total_seconds())


def ppi(flags=lambda i: "0;1;1"):
    header = "Phone Data RX timestamp;PP-interval [ms];error estimate [ms];blocker;contact;contact"
    rows = (
        f"{START + timedelta(seconds=t):%Y-%m-%dT%H:%M:%S.%f};{ms};10;{flags(i)};85"
        for i, (t, ms) in enumerate(zip(ENDS, MS, strict=True))
    )
    return "\n".join([header + ";hr [bpm]", *rows]).encode()


def hrm(interval=238):
    return (
        "[Params]\r\nVersion=106\r\nSMode=000000000\r\nDate=20240305\r\nStartTime=09:30:00.0\r\n"
        f"Length=00:00:{ENDS[-1]:04.1f}\r\nInterval={interval}\r\n\r\n[IntTimes]\r\n"
        "00:00:30.0\t90\t60\t90\t130\r\n\r\n[HRData]\r\n" + "\r\n".join(map(str, MS))
    ).encode()


def fit(hrv=True, missing=(), timer=(), scale=1):
    """A record and an hrv message a second, but for the ``missing`` seconds."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 10, 0x84)
    body += struct.pack("<BBBHB6B", 0x42, 0, 0, 21, 2, 253, 4, 0x86, 0, 1, 0)
    for second in range(int(ENDS[-1]) + 2):
        if second in timer:
            body += struct.pack("<BIB", 2, FIT_START + second, 0)
        if second not in missing:
            body += struct.pack("<BI", 0, FIT_START + second)
            values = [*scale * MS[np.ceil(ENDS) == second], *[0xFFFF] * 5][:5]
            body += struct.pack("<B5H", 1, *values) * hrv
    data = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


FILES = {strap_log: ppi, polar_hrm: hrm, garmin_fit: fit}


def read(tmp_path, content, **options):
    (tmp_path / "file").write_bytes(content)
    return afwatch.read(tmp_path / "file", **options)


def joined(recording):
    return 1000 * np.diff(recording.samples[:][:, 0])[~recording.unseen[1:]]


@pytest.mark.parametrize("make", FILES.values())
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_interval_and_the_start_are_read(tmp_path, make, pack):
    recording = read(tmp_path, pack(make()))
    np.testing.assert_allclose(joined(recording), MS)
    start = START.replace(tzinfo=UTC if make is fit else None)
    assert abs(recording.start - start) <= timedelta(seconds=1)
    with pytest.raises(InputError, match="Leave --signal out"):
        read(tmp_path, make(), signal="ecg")


@pytest.mark.parametrize(("flags", "lost"), [("1;1;1", True), ("0;0;1", True), ("0;0;0", False)])
def test_a_flagged_interval_takes_its_time_but_joins_no_beats(tmp_path, flags, lost):
    recording = read(tmp_path, ppi(lambda i: flags if i in (9, 10, 30) else "0;1;1"))
    np.testing.assert_allclose(joined(recording), np.delete(MS, [9, 10, 30]) if lost else MS)
    assert recording.duration == pytest.approx(ENDS[-1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (hrm(interval=5), "needs beat-to-beat intervals"),
        (fit(hrv=False), "Log HRV"),
        (fit(scale=2), "its clock shows"),
        (fit()[:-1] + b"?", "damaged"),
        (ppi().splitlines()[0] + b"\n\n", "no rows"),
    ],
    ids=["hrm of rates", "no hrv", "clock", "checksum", "no rows"],
)
def test_what_holds_no_sound_intervals_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(("missing", "timer"), [(range(20, 40), ()), (range(20, 22), (20, 22))])
def test_a_pause_or_a_lost_strap_leaves_a_gap(tmp_path, missing, timer):
    recording = read(tmp_path, fit(missing=missing, timer=timer))
    np.testing.assert_allclose(joined(recording), MS[~np.isin(np.ceil(ENDS), missing)])
    assert recording.unseen.sum() == 2
    assert recording.duration == pytest.approx(ENDS[-1], abs=1)


def test_a_fit_file_that_is_cut_short_says_so(tmp_path):
    with pytest.warns(AfwatchWarning, match="cut short"):
        found = joined(read(tmp_path, fit()[:600]))
    np.testing.assert_allclose(found, MS[: len(found)])


@pytest.mark.parametrize("reader", FILES)
def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch, reader):
    monkeypatch.setattr(reader, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, FILES[reader]())


@pytest.mark.parametrize("make", FILES.values())
def test_damage_gives_a_result_or_an_error(tmp_path, make):
    (tmp_path / "file").write_bytes(make())
    assert fuzz(tmp_path / "file") > 0
