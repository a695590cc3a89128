"""Delimited text as people, loggers and spreadsheets save it."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import afwatch
from afwatch import AfwatchWarning, InputError
from afwatch.datasets import find_examples
from afwatch.readers import slices
from afwatch.readers.tables import text
from support import samples_of

PPG = np.round(1000 * samples_of(seconds=40, fs=50)[0] + 700, 2)
ROWS = [f"{i / 50:.2f},{value:.2f}" for i, value in enumerate(PPG)]
CLEAN = "time,ppg\n" + "\n".join(ROWS) + "\n"
MS = np.rint(1000 * np.diff(afwatch.simulate("beats", "af", 90, rate=65).beats)).astype(int)


def read(tmp_path, content, **options):
    (tmp_path / "file.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return afwatch.read(tmp_path / "file.csv", **options)


def stamped(spelling, start="2024-01-31 23:59:50"):
    times = pd.Timestamp(start) + pd.to_timedelta(20 * np.arange(len(PPG)), "ms")
    return "Date;PPG\n" + "\n".join(
        f"{t.strftime(spelling)};{v}" for t, v in zip(times, PPG, strict=True)
    )


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("ppg", "PPG µA").encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": "\n".join(
        ",".join(f'"{c}"'.replace(".", ",") for c in r.split(",")) for r in CLEAN.split()
    ),
    "thousands": "time;ppg\n" + "\n".join(f"{i / 50};{v:,.2f}" for i, v in enumerate(PPG)),
    "capitals": CLEAN.upper(),
    "titles": "sep=,\nStudy 7, visit 2\n\n" + CLEAN,
    "comments": "# logger 1.2\n" + CLEAN + "# end\n",
    "numpy header": "# " + CLEAN,
    "units row": CLEAN.replace("ppg\n", "ppg\ns,mV\n"),
    "empty rows": CLEAN.replace("\n1.00,", "\n\n,\n1.00,") + ",\n,\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "no header": "\n".join(ROWS),
    "index column": ",time,ppg\n" + "\n".join(f"{i},{row}" for i, row in enumerate(ROWS)),
    "milliseconds since 1970": "timestamp,ppg\n"
    + "\n".join(f"{1710985789878 + 20 * i},{v}" for i, v in enumerate(PPG)),
    "iso dates": stamped("%Y-%m-%dT%H:%M:%S.%fZ"),
    "day first": stamped("%d/%m/%Y %H:%M:%S.%f", "2024-02-01 23:59:50"),
    "month first": stamped("%m/%d/%Y %H:%M:%S.%f", "2024-02-01 23:59:50"),
    "colon before milliseconds": re.sub(r"000;", ";", stamped("%H:%M:%S:%f")),
    "time of day": stamped("%H:%M:%S,%f"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_signal_reads_the_same_however_it_was_saved(tmp_path, name):
    recording = read(tmp_path, SAVED[name])
    assert (recording.signal, recording.fs) == ("ppg", 50)
    np.testing.assert_allclose(recording.samples[:][:, 0], PPG)


INTERVALS = {
    "ms": "RR\n" + "\n".join(map(str, MS)),
    "a title and a quoted empty row": 'Report\n""\nRR\n' + "\n".join(map(str, MS)),
    "seconds": "ibi\n" + "\n".join(str(ms / 1000) for ms in MS),
    "decimal comma": "RR (s)\n" + "\n".join(str(ms / 1000).replace(".", ",") for ms in MS),
    "bare decimal comma": "\n".join(f"{ms / 1000:.3f}".replace(".", ",") for ms in MS),
    "thousands": "RR\n" + "\n".join(f'"{ms:,}"' for ms in MS),
    "german thousands": "RR\n" + "\n".join(f"{ms:,}".replace(",", ".") for ms in MS),
    "with timestamps": "phoneTimestamp,duration\n"
    + "\n".join(f"{17 * 10**11 + t},{ms}" for t, ms in zip(MS.cumsum(), MS, strict=True)),
    "beat times": "beat_time\n0\n" + "\n".join(str(t / 1000) for t in MS.cumsum()),
}


@pytest.mark.parametrize("name", INTERVALS)
def test_intervals_read_the_same_however_they_were_saved(tmp_path, name):
    recording = read(tmp_path, INTERVALS[name], signal="beats" if "bare" in name else None)
    np.testing.assert_allclose(1000 * np.diff(recording.samples[:][:, 0]), MS)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("time,ppg\n", {}, "no rows of numbers"),
        (bytes(range(256)) * 9, {}, "not text"),
        ("a," * 200_000, {}, "each sample on its own line"),
        ("\n".join(map(str, PPG)), {}, "--fs"),
        (CLEAN, {"fs": 100}, "100 Hz disagrees with the 50 Hz"),
        (CLEAN.replace("\n1.02,", "\n0.5,"), {}, "runs backward at line 53"),
        (CLEAN.replace("\n39.98,", "\n9e9,"), {}, "leaps by"),
        (CLEAN.replace(ROWS[51], "1.02,oops"), {}, "Line 53 holds 'oops'"),
        (CLEAN.replace(ROWS[51], "1.02,3,5,6"), {}, "Line 53 does not split into 2"),
        (CLEAN, {"channel": "ecg"}, "No single channel"),
        (
            CLEAN.replace(",ppg", ",a,b").replace(".", ".0,1"),
            {"fs": 50},
            "--channel|does not split|repeats",
        ),
        ("RR\n" + "45\n52\n" * 20, {}, "--unit"),
        ("RR (s)\n" + "\n".join(map(str, MS)), {}, "no heartbeat"),
        ("peak\n" + "\n".join(map(str, MS.cumsum())), {}, "milliseconds or in sample numbers"),
        ("812,5\n799,4\n830,1\n" * 9, {}, "decimal comma"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **options)


def test_lost_rows_and_missing_values_become_gaps_in_place(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_CHUNK_ROWS", 301)
    monkeypatch.setattr(slices, "IN_MEMORY", 100)
    rows = [*ROWS[:600], *ROWS[700:900], "18.00,", "18.02,NaN", *ROWS[902:]]
    expected = PPG.copy()
    expected[600:700] = expected[900:902] = np.nan
    np.testing.assert_allclose(
        read(tmp_path, "\n".join(["t,ppg", *rows])).samples[:][:, 0], expected
    )


def test_jittered_timestamps_give_the_mean_rate_and_no_gaps(tmp_path):
    times = np.rint(
        40.1 * np.arange(len(PPG)) + np.random.default_rng(0).uniform(-12, 12, len(PPG))
    )
    rows = (
        f"{10**12 + t // 1000 * 1000:.0f},{10**12 + t:.0f},{v}"
        for t, v in zip(times, PPG, strict=True)
    )
    recording = read(tmp_path, "\n".join(["dataReceived,timestamp,ppg", *rows]))
    assert recording.fs == pytest.approx(1000 / 40.1, abs=0.01)
    assert len(recording.samples) == len(PPG)


@pytest.mark.parametrize("unit", [1, 9.80665, 1000, 4096])
def test_acceleration_in_any_unit_comes_out_in_g(tmp_path, unit):
    rows = (f"{row},0,{0.6 * unit},{0.8 * unit}" for row in ROWS)
    recording = read(tmp_path, "\n".join(["time,ppg,accX,accY,accZ", *rows]))
    np.testing.assert_allclose(recording.accel[:][0], [0, 0.6, 0.8])


def test_a_guess_is_never_silent(tmp_path):
    with pytest.warns(AfwatchWarning, match="Read as beats"):
        assert read(tmp_path, "\n".join(map(str, MS))).signal == "beats"
    for signal in ("ppg", "ecg"):
        with pytest.warns(AfwatchWarning, match=f"looks like {signal.upper()}"):
            read(tmp_path, "\n".join(map(str, samples_of(signal, fs=250, seconds=30)[0])), fs=250)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_manifest_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "é.csv").write_text("\n".join(map(str, PPG)))
    manifest = "My study\n\nPATH;Subject;Label;fs\né.csv; Ann ;Non-AF;50,0\n;;;\n"
    (tmp_path / "list.csv").write_text(manifest, encoding, newline="\r\n")
    (example,) = find_examples(tmp_path / "list.csv")
    recording, labels = example.load()
    assert (example.subject, recording.fs, labels.spans) == ("ann", 50, [(0, 40, "non_af")])


@pytest.mark.parametrize(
    ("cell", "value"), [("#N/A", np.nan), ("(12.50)", -12.5), ("12.50-", -12.5)]
)
def test_a_spreadsheets_own_spellings_stay_in_their_row(tmp_path, cell, value):
    rows = [*ROWS[:700], f"14.00,{cell}", *ROWS[701:]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AfwatchWarning)
        found = read(tmp_path, "time,ppg\n" + "\n".join(rows)).samples[:][:, 0]
    np.testing.assert_allclose(found, [*PPG[:700], value, *PPG[701:]])


def test_a_faulty_first_row_does_not_pass_for_a_header(tmp_path):
    with pytest.raises(InputError, match="Line 2 holds"):
        read(tmp_path, CLEAN.replace("\n0.00,", "\nabout 0.00,"))
    with pytest.raises(InputError, match="81O"):
        read(tmp_path, "rr_ms\n81O\n" + "\n".join(map(str, MS)))
